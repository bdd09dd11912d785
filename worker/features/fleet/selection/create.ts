import { type SQL, sql } from "drizzle-orm";
import { type Selection, selection, selectionRequest } from "../../../contract/fleet/selections.ts";
import {
  MAX_BULK_DELETE_DEVICES,
  MAX_PAGE_ROWS,
  MAX_SELECTION_DEVICES,
  SAMPLE_ALIASES,
} from "../../../contract/limits.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { toIso } from "../../../db/schema/columns.ts";
import { devices, lastStatus } from "../../../db/schema/devices.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Database, Services } from "../../../platform/services.ts";
import { criteriaOf, hasStatus, matchDevices } from "../filter.ts";
import { lastingAlias, lastingCriteria } from "../lasting-names.ts";
import { unusedTags } from "../unused-tags.ts";
import { newSelectionId } from "./id.ts";

/** About 2 MB. A larger selection waits in Postgres and is handed over this much at a time. */
const CHUNKS_PER_REPLY = 10;
/** Enough to fill a dialog after a whole page has been unticked. */
const KEPT_SAMPLES = MAX_PAGE_ROWS + SAMPLE_ALIASES;

interface Snapshot {
  count: number;
  taken_at: string;
  samples: { id: string; alias: string }[];
  chunks: string[];
  /** Whether the search is a part of what outlives each of these devices anyway. */
  is_lasting: boolean;
}

const packed = sql`translate(encode((select string_agg(uuid_send(id), '' order by id) from unnest(device_ids) id), 'base64'), chr(10), '')`;

/** One statement, so that the ids, the count and the samples are of the same moment. */
function snapshotOf(match: SQL, search: string | null, parkedAs: string): SQL {
  return sql`
    with matched as materialized (
      select ${devices.id}, ${devices.alias},
        strpos(lower(${lastingAlias} || ' ' || ${devices.id}), lower(${search})) > 0 as is_lasting
      from ${devices} left join ${lastStatus} on ${hasStatus} where ${match}
    ),
    total as (select count(*)::int as count, bool_and(is_lasting) is true as is_lasting from matched),
    chunks as materialized (
      select seq, array_agg(id) as device_ids
      from (select id, (row_number() over (order by id) - 1) / ${MAX_BULK_DELETE_DEVICES} as seq from matched) numbered
      where (select count from total) <= ${MAX_SELECTION_DEVICES}
      group by seq
    ),
    parked as (
      insert into pending_device_batches (run_id, seq, device_ids)
      select ${parkedAs}::uuid, seq, device_ids from chunks where seq >= ${CHUNKS_PER_REPLY}
    )
    select count, is_lasting, now() as taken_at,
      (select coalesce(json_agg(first), '[]')
       from (select id, alias from matched order by lower(alias), id limit ${KEPT_SAMPLES}) first) as samples,
      (select coalesce(json_agg(${packed} order by seq), '[]') from chunks where seq < ${CHUNKS_PER_REPLY}) as chunks
    from total`;
}

async function takeParked(db: Database, parkedAs: string, from: number): Promise<string[]> {
  const rows = await queryRows<{ ids: string }>(
    db,
    sql`with taken as (
          delete from pending_device_batches where run_id = ${parkedAs} and seq < ${from + CHUNKS_PER_REPLY} returning *
        )
        select ${packed} as ids from taken order by seq`,
  );
  return rows.map(({ ids }) => ids);
}

/** Freezes the devices that `match` finds now. `chosenBy` only describes it, for the audit log. */
export async function freezeSelection(
  { db, env, log, settings }: Services,
  { projectId, userId }: ProjectActor,
  match: SQL,
  chosenBy: Record<string, string | number>,
): Promise<Selection> {
  const parkedAs = crypto.randomUUID();
  const { count, taken_at, samples, chunks, is_lasting } = onlyRow(
    await queryRows<Snapshot>(db, snapshotOf(match, chosenBy.query?.toString() ?? null, parkedAs)),
  );
  if (count > MAX_SELECTION_DEVICES) {
    throw new ApiError(
      "TooLarge",
      `The filter matches ${formatCount(count)} devices and a selection holds ${formatCount(MAX_SELECTION_DEVICES)}. Narrow the filter.`,
    );
  }
  const expiresAt = Date.now() + settings.SELECTION_TTL_SECONDS * 1000;
  const id = newSelectionId(expiresAt);
  const criteria = lastingCriteria(chosenBy, is_lasting);
  const facts = { projectId, userId, count, createdAt: toIso(taken_at), expiresAt, criteria, samples };
  const stored = env.SELECTIONS.getByName(id);
  await stored.freeze(facts, chunks);
  for (let next = CHUNKS_PER_REPLY; next * MAX_BULK_DELETE_DEVICES < count; next += CHUNKS_PER_REPLY) {
    await stored.freeze(facts, await takeParked(db, parkedAs, next));
  }
  log.info("device.selection.created", { admin_id: userId, project_id: projectId, selection_id: id, count });
  return {
    selection_id: id,
    total_count: count,
    expires_at: new Date(expiresAt).toISOString(),
    sample_aliases: samples.slice(0, SAMPLE_ALIASES).map((sample) => sample.alias),
  };
}

export const createSelection = route({
  method: "POST",
  path: "/admin/devices/selection",
  summary: "Freeze the devices that match a filter",
  access: "device_manage",
  body: selectionRequest,
  response: selection,
  async handle({ services, actor, body: { filter } }) {
    const match = matchDevices(services.settings, actor.projectId, filter);
    const frozen = await freezeSelection(services, actor, match, criteriaOf(filter));
    return { ...frozen, ...(await unusedTags(services.db, actor.projectId, filter.not_tag)) };
  },
});
