import { type SQL, sql } from "drizzle-orm";
import { transact, useIndexes } from "../../../db/client.ts";
import { startOfDay } from "../../../db/partitions.ts";
import type { JobKind } from "../../../engine/jobs.ts";
import type { Services } from "../../../platform/services.ts";
import { heartbeats, PACKED_HEARTBEATS } from "../../sources/android/history.ts";
import { isErasable } from "../eraser/erasure.ts";
import type { Removed } from "../eraser/remove.ts";
import { planStep, START } from "../eraser/step.ts";

const DEVICES_PER_LOOK = 5000;
const SAMPLED_ROWS = 1000;
const LOWEST_ID = "00000000-0000-0000-0000-000000000000";

interface Expired {
  projectId: string;
  /** In order. */
  deviceIds: [string, ...string[]];
}

const cutoffOf = ({ settings }: Services): SQL => startOfDay(settings.HEARTBEAT_RETENTION_DAYS);

/**
 * The next devices that have heartbeats past retention, by project, the lowest first. It goes by device, since
 * what is spared can grow without limit. A sample saves even that walk, if it shows that all is spared.
 */
function findExpired(services: Services, from: string): Promise<Expired[]> {
  const to = cutoffOf(services);
  const expired = sql`(
    select device_id from ${sql.identifier(PACKED_HEARTBEATS.name)} where first_at < ${to}
    union all select device_id from ${sql.identifier(heartbeats.name)} where received_at < ${to}
  ) expired`;
  return transact(services.db, [
    useIndexes,
    sql`
      with sample as materialized (select array(select device_id from ${expired} limit ${SAMPLED_ROWS}) as ids)
      select project_id as "projectId", json_agg(id order by id) as "deviceIds" from (
        select id, project_id from devices
        where (select cardinality(ids) = ${SAMPLED_ROWS} or exists (select from devices where id = any(ids) and ${isErasable}) from sample)
          and id >= ${from} and ${isErasable} and exists (select from ${expired} where device_id = id offset 0)
        order by id limit ${DEVICES_PER_LOOK}
      ) found
      group by project_id order by min(id::text collate "C")`,
  ]);
}

/** Takes one step, and gives how many heartbeats went. */
async function expireSome(services: Services, found: Expired): Promise<number> {
  const erasure = { ...found, tables: [heartbeats], to: cutoffOf(services), isRetention: true };
  const step = await planStep(services, erasure, START);
  if (!step?.sweep) return 0;
  const removed = await transact<Removed>(services.db, step.sweep.removal);
  const rows = removed.reduce((total, chunk) => total + chunk.rows, 0);
  services.log.info("history.expired", { project_id: found.projectId, table: heartbeats.name, rows });
  return rows;
}

async function expireFrom(
  services: Services,
  from: string,
  hasTime: () => boolean,
): Promise<"done" | "more"> {
  const found = await findExpired(services, from);
  let rows = 0;
  for (const devices of found) {
    rows += await expireSome(services, devices);
    if (rows > 0 && !hasTime()) return "more";
  }
  // Rows that will not go wait for the next tick, and do not keep the job spinning.
  return rows > 0 && found[0] ? expireFrom(services, found[0].deviceIds[0], hasTime) : "done";
}

/** HEARTBEAT_RETENTION_DAYS, in every project. It needs no state: what is left to do is what is still there. */
export const expiryJob: JobKind = {
  kind: "expiry",
  run: (services, _id, hasTime) => expireFrom(services, LOWEST_ID, hasTime),
  claimStalled: async (services) =>
    (await findExpired(services, LOWEST_ID)).length > 0
      ? [{ id: heartbeats.name, request_id: services.requestId }]
      : [],
};
