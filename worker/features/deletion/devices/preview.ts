import { type SQL, sql } from "drizzle-orm";
import type { RunFailure } from "../../../contract/activity/runs.ts";
import type { Review } from "../../../contract/deletion/guard.ts";
import { SAMPLE_ALIASES } from "../../../contract/limits.ts";
import { onlyRow, transact, useIndexes } from "../../../db/client.ts";
import type { RunRow } from "../../../engine/runs/kind.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import type { HistoryTable } from "../../sources/source.ts";
import { countRows } from "../eraser/count.ts";
import { countFrozen, frozenIds, strayedIds } from "./frozen-ids.ts";
import type { DeleteParams } from "./params.ts";

export interface Footprint {
  /** Devices that a delete would remove now. */
  devices: number;
  /** The first of them by alias. */
  samples: string[];
  on_hold: number;
  /** Devices not on hold that were seen after the given time, spared or not. */
  checked_in: number;
  /** Their rows in each of the given tables. */
  rows: Record<string, number>;
  /** The ids that would be skipped, as a delete would list them. */
  errors: RunFailure[];
}

export interface FootprintOptions {
  tables: readonly HistoryTable[];
  seenAfter?: string;
  spareSeen?: boolean;
}

/** Counts what removeDevices and its purge would remove, from one snapshot and without any lock. */
export async function measureFootprint(
  { db }: Services,
  projectId: string,
  ids: SQL,
  { tables, seenAfter, spareSeen = false }: FootprintOptions,
): Promise<Footprint> {
  const rows = await transact<Footprint>(db, [
    useIndexes,
    sql`
      with requested as materialized (select unnest(${ids}) as id),
      found as materialized (
        select id, alias, hold_reason, hold_reason is not null as held, coalesce((
          select last_seen_at > ${seenAfter ?? null} from device_last_status where device_id = id
        ), false) as seen
        from devices where id = any(array(select id from requested)) and (project_id = ${projectId}) is true
      ),
      going as materialized (select id, alias from found where not held and not (seen and ${spareSeen}))
      select (select count(*)::int from going) as devices,
        array(select alias from going order by lower(alias), id limit ${SAMPLE_ALIASES}) as samples,
        (select count(*)::int from found where held) as on_hold,
        (select count(*)::int from found where seen and not held) as checked_in,
        (select coalesce(jsonb_strip_nulls(jsonb_agg(skipped order by id)), '[]') from (
          select id, 'not_found' as reason, null as detail from (select id from requested except select id from found) absent
          union all select id, 'on_hold', hold_reason from found where held
          union all select id, 'checked_in', null from found where seen and not held and ${spareSeen}
        ) skipped) as errors,
        ${countRows({ tables }, sql`select id from going`)} as rows`,
  ]);
  return onlyRow(rows);
}

/** The same for a pending run's frozen ids. */
export async function reviewFrozen(
  services: Services,
  run: RunRow,
  { purge_history, spare_seen_after, rule_id }: DeleteParams,
): Promise<NonNullable<Review["preview"]>> {
  const options = {
    tables: purge_history ? historyTables : [],
    seenAfter: spare_seen_after ?? run.created_at,
    spareSeen: !!spare_seen_after,
  };
  const ids = sql`array(${frozenIds(run.id)} except select unnest(${strayedIds(run.id, rule_id)}))`;
  const [{ devices, checked_in, rows }, frozen] = await Promise.all([
    measureFootprint(services, run.project_id, ids, options),
    countFrozen(services, run.id),
  ]);
  return {
    devices,
    skipped: run.skipped + frozen - devices,
    checked_in: spare_seen_after ? 0 : checked_in,
    rows,
  };
}
