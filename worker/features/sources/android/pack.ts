import { type SQL, sql } from "drizzle-orm";
import { onlyRow, queryRows, seconds, transact, useIndexes } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { pack } from "../../../db/packing.ts";
import { closedDays, dropIfEmpty, type Leaf } from "../../../db/partitions.ts";
import type { JobKind } from "../../../engine/jobs.ts";
import type { Services } from "../../../platform/services.ts";
import { HEARTBEATS, PACKED_HEARTBEATS } from "./history.ts";

/** About half a second of work, so that a step neither holds up a purge nor crowds out heartbeats. */
const STEP_ROWS = 50_000;

interface Packer {
  step: number;
  leaf: Leaf | null;
  from_device: string | null;
}

/** Gives the number of closed days that are not packed yet. */
export const daysToPack: SQL = sql`(select count(*)::int from (${closedDays(HEARTBEATS)}) closed)`;

/** Aborts its transaction if another consumer has taken that step. */
function claim(step: number, changes: SQL): SQL {
  return sql`
    with claimed as (update heartbeat_packer set step = step + 1, ${changes} where step = ${step} returning 1)
    select insist(exists (select from claimed))`;
}

/**
 * Moves rows in one statement, so no reader sees one twice or not at all. It packs what its own DELETE
 * returns and never what it read, so a row that an erasure took meanwhile cannot come back.
 */
function move(leaf: string, from: string | null, limit: number): SQL {
  const table = sql.identifier(leaf);
  return sql`
    with picked as materialized (
      select ctid, device_id from ${table} where ${from ? sql`device_id >= ${from}` : sql`true`}
      order by device_id, received_at limit ${limit}
    ),
    moved as (delete from ${table} where ctid = any(array(select ctid from picked)) returning *),
    packed as (
      insert into ${sql.identifier(PACKED_HEARTBEATS.name)} ${pack(PACKED_HEARTBEATS, sql`select * from moved`)}
      returning size
    )
    update heartbeat_packer set from_device = (select device_id from picked offset ${limit - 1})
    returning from_device is null as is_last, (select coalesce(sum(size), 0)::int from packed) as rows`;
}

/** Takes a step on the oldest closed day. False if there is none. */
async function packStep(services: Services): Promise<boolean> {
  const { db, log, settings } = services;
  const { step, leaf, from_device } = onlyRow(
    await queryRows<Packer>(
      db,
      sql`select step, to_json(oldest) as leaf, case when oldest.name = leaf then from_device end as from_device
          from heartbeat_packer left join (${closedDays(HEARTBEATS)} limit 1) oldest on true`,
    ),
  );
  if (!leaf) return transact(db, [claim(step, sql`claimed_at = null`)]).then(() => false);
  const { rows, is_last } = onlyRow(
    await transact<{ rows: number; is_last: boolean }>(db, [
      claim(step, sql`claimed_at = now(), leaf = ${leaf.name}`),
      useIndexes,
      move(leaf.name, from_device, Math.min(settings.PURGE_CHUNK_ROWS, STEP_ROWS)),
    ]),
  );
  if (rows > 0) log.info("partition.packed", { table: HEARTBEATS, partition: leaf.name, rows });
  if (is_last) await dropIfEmpty(services, HEARTBEATS, leaf);
  return true;
}

export const packJob: JobKind = {
  kind: "pack",
  async run(services, _id, hasTime) {
    try {
      while (await packStep(services)) if (!hasTime()) return "more";
    } catch (error) {
      if (!hasSqlState(error, SQLSTATE.changedMeanwhile)) throw error;
    }
    return "done";
  },
  claimStalled: ({ db, settings, requestId }) =>
    queryRows(
      db,
      sql`
        update heartbeat_packer set claimed_at = now()
        where coalesce(claimed_at <= now() - ${seconds(settings.JOB_STALL_SECONDS)}, true) and ${daysToPack} > 0
        returning ${HEARTBEATS}::text as id, ${requestId}::text as request_id`,
    ),
};
