import { and, count, eq, getTableColumns } from "drizzle-orm";
import { keyList, keyListQuery } from "../../../contract/access/keys.ts";
import { onlyRow } from "../../../db/client.ts";
import { keyset } from "../../../db/keyset.ts";
import { apiKeys, users } from "../../../db/schema/accounts.ts";
import { route } from "../../../platform/route.ts";
import { visibleKeys } from "./visible-keys.ts";

const { project_id: _project, key_hash: _hash, ...keyColumns } = getTableColumns(apiKeys);

export const listKeys = route({
  method: "GET",
  path: "/admin/keys",
  summary: "List your API keys, or with project_manage everyone's, newest first",
  access: "key_manage",
  query: keyListQuery,
  response: keyList,
  async handle({ services: { db }, actor, query }) {
    const paging = keyset({ name: "keys", keys: [apiKeys.created_at, apiKeys.id], descending: true }, query);
    const [found, counted] = await db.batch([
      db
        .select({ ...keyColumns, username: users.username, position: paging.position })
        .from(apiKeys)
        .innerJoin(users, eq(users.id, apiKeys.user_id))
        .where(and(visibleKeys(actor), paging.after))
        .orderBy(paging.orderBy)
        .limit(paging.limit),
      db.select({ total_count: count() }).from(apiKeys).where(visibleKeys(actor)),
    ]);
    const { rows, next_cursor } = paging.page(found);
    return { keys: rows, ...onlyRow(counted), next_cursor };
  },
});
