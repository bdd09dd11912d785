import { sql } from "drizzle-orm";
import { idParams } from "../../contract/fields.ts";
import { pagedQuery } from "../../contract/fleet/devices.ts";
import { type RunItem, runItemList } from "../../contract/policies/run-items.ts";
import { queryRows } from "../../db/client.ts";
import { keyset } from "../../db/keyset.ts";
import { readRun } from "../../engine/runs/read.ts";
import { route } from "../../platform/route.ts";

export const listRunItems = route({
  method: "GET",
  path: "/api/bulk-operations/:id/items",
  summary: "What became of each policy, version, backup set or restore run in a run",
  access: "policies.read",
  params: idParams,
  query: pagedQuery,
  response: runItemList,
  async handle({ services, actor, params, query }) {
    const run = await readRun(services, actor, params.id);
    const paging = keyset({ name: "run items", keys: [sql`place`], descending: false }, query);
    const found = await queryRows<RunItem & { position: string[] }>(
      services.db,
      sql`
        select item_id as id, name, outcome, reason, detail, ${paging.position} as position
        from bulk_operation_items where run_id = ${run.id} and ${paging.after ?? sql`true`}
        order by ${paging.orderBy} limit ${paging.limit}`,
    );
    const { rows, next_cursor } = paging.page(found);
    return { items: rows, next_cursor };
  },
});
