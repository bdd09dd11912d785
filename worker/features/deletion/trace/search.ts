import { type SQL, sql } from "drizzle-orm";
import { isUuid } from "../../../contract/fields.ts";
import { normalizeDevEui } from "../../../contract/fleet/dev-eui.ts";
import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import { decodeCursor, keyset } from "../../../db/keyset.ts";
import { isOutdated } from "../receipts/outdated.ts";
import { hashOf } from "./hashes.ts";

/** Newest first. The place is negated so that a batch's devices keep their order. */
const ORDERING = { name: "trace", keys: [sql`batch`, sql`rank`], descending: true };

interface Search {
  query: string;
  limit: number;
  cursor?: string;
}

export const pagingOf = (search: Search): ReturnType<typeof keyset> => keyset(ORDERING, search);

function wantedBy(projectId: string, query: string): SQL {
  const project = sql`${projectId}::uuid`;
  return sql`
    select ${isUuid(query) ? query : null}::uuid as id, nullif(btrim(as_read(${query})), '') as alias,
      ${hashOf.serial(project, sql`${isPlaceholderSerial(query) ? null : query}::text`)} as serial,
      ${hashOf.appId(project, sql`${query}::text`)} as app_id,
      ${hashOf.devEui(project, sql`${normalizeDevEui(query) ?? null}`)} as dev_eui`;
}

/** A page of the deleted devices with this name. Batches are unpacked in order, and only until it is full. */
export function traceStatement(projectId: string, search: Search): SQL {
  const paging = pagingOf(search);
  const [lastBatch = null] = search.cursor ? decodeCursor(ORDERING.name, search.cursor) : [];
  return sql`
    with wanted as materialized (${wantedBy(projectId, search.query)}),
    page as materialized (
      select batch, run_id, found.*
      from (
        select traced.* from wanted, traced_batches(${projectId},
          array[id::text, alias, encode(serial, 'hex'), encode(app_id, 'hex'), encode(dev_eui, 'hex')]) traced
        where coalesce(batch <= ${lastBatch}::bigint, true) order by batch desc offset 0
      ) candidate,
      lateral (
        select item.id, item.alias, -place as rank, created_at, case
          when item.id = wanted.id then 'id'
          when item.serial = wanted.serial or item.app_id = wanted.app_id then 'hardware_id'
          when item.dev_eui = wanted.dev_eui then 'dev_eui'
          when btrim(as_read(item.alias)) = wanted.alias then 'alias' end as matched_by
        from wanted, deleted_device_batches stored,
          unnest(device_ids, aliases, serial_hashes, app_id_hashes, dev_eui_hashes)
            with ordinality item (id, alias, serial, app_id, dev_eui, place)
        where stored.run_id = candidate.run_id and stored.seq = candidate.seq offset 0
      ) found
      where matched_by is not null and ${paging.after ?? sql`true`}
      order by ${paging.orderBy} limit ${paging.limit}
    )
    select page.id, page.alias, matched_by, run.id as operation_id, run.status,
      coalesce(page.created_at, run.finished_at, run.created_at) as deleted_at,
      json_build_object('user_id', run.actor_id, 'name', run.actor_name) as requested_by, run.approved_by,
      run.params ->> 'reason' as reason, coalesce(run.params ->> 'source', run.resource) as source,
      job.status as purge_status,
      job.status is not distinct from 'completed' or exists (select from receipts where run_id = run.id) as has_receipt,
      (select case when is_refused then 'refused' else 'undone' end from returned_devices where id = page.id) as returned,
      ${isOutdated(sql`page.id`)} as is_outdated,
      ${paging.position} as position
    from page join bulk_operation_runs run on run.id = page.run_id left join purge_jobs job on job.run_id = run.id
    order by ${paging.orderBy}`;
}
