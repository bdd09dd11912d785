import { sql } from "drizzle-orm";
import type { Run } from "../../../contract/activity/runs.ts";
import { type DeletedDeviceList, deletedDeviceList } from "../../../contract/deletion/devices.ts";
import { idParams } from "../../../contract/fields.ts";
import { pagedQuery } from "../../../contract/fleet/devices.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import { jsonb, queryRows } from "../../../db/client.ts";
import { decodeCursor, keyset } from "../../../db/keyset.ts";
import { readRun } from "../../../engine/runs/read.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";

const ordering = { name: "deleted devices", keys: [sql`seq`, sql`item.place`], descending: false };

async function listDue(
  { db }: Services,
  projectId: string,
  { id: runId, params }: Run,
  query: { limit: number; cursor?: string },
): Promise<DeletedDeviceList> {
  const paging = keyset({ name: "due devices", keys: [sql`id`], descending: false }, query);
  // A delete of history names its devices in its params, as they are not due to go themselves.
  const named = params.device_ids
    ? sql`select distinct value::uuid as id from jsonb_array_elements_text(${jsonb(params)} -> 'device_ids')`
    : sql`select id from due_devices where run_id = ${runId}`;
  const found = await queryRows<{ id: string; alias: string; position: string[] }>(
    db,
    sql`select id, alias, ${paging.position} as position from (${named}) named join devices using (id)
        where (project_id = ${projectId}) is true and ${paging.after ?? sql`true`}
        order by ${paging.orderBy} limit ${paging.limit}`,
  );
  const { rows, next_cursor } = paging.page(found);
  return { devices: rows, next_cursor };
}

export const listDeletedDevices = route({
  method: "GET",
  path: "/api/bulk-operations/:id/devices",
  summary: "The devices that a run deleted, or that a pending one has frozen",
  access: [...RUN_SCOPES.devices, "audit_read"],
  params: idParams,
  query: pagedQuery,
  response: deletedDeviceList,
  async handle({ services, actor, params, query }) {
    // The list is part of the audit trail, so audit_read is enough to see it.
    const run = await readRun(
      services,
      { ...actor, scopes: [...RUN_SCOPES.devices, ...RUN_SCOPES.cleanup] },
      params.id,
    );
    if (run.status === "pending") return listDue(services, actor.projectId, run, query);
    const paging = keyset(ordering, query);
    const [firstBatch = "0"] = query.cursor ? decodeCursor(ordering.name, query.cursor) : [];
    // Only as many batches are unpacked as the page could need, since a run may hold a million ids.
    const found = await queryRows<{ id: string; alias: string; position: string[] }>(
      services.db,
      sql`
        with sized as (
          select seq, sum(size) filter (where seq > ${firstBatch}) over earlier as rows_before
          from deleted_device_batches
          where run_id = ${run.id} and seq >= ${firstBatch}
          window earlier as (order by seq rows between unbounded preceding and 1 preceding)
        )
        select item.id, item.alias, ${paging.position} as position
        from sized join deleted_device_batches using (seq),
          unnest(device_ids, aliases) with ordinality item (id, alias, place)
        where run_id = ${run.id} and coalesce(rows_before, 0) < ${paging.limit} and ${paging.after ?? sql`true`}
        order by ${paging.orderBy}
        limit ${paging.limit}`,
    );
    const { rows, next_cursor } = paging.page(found);
    return { devices: rows, next_cursor };
  },
});
