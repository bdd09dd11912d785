import { and, count, eq, ilike, sql } from "drizzle-orm";
import { userList, userListQuery } from "../../../contract/access/users.ts";
import type { UserSortKey } from "../../../contract/access/values.ts";
import { containing, onlyRow } from "../../../db/client.ts";
import { keyset } from "../../../db/keyset.ts";
import { users } from "../../../db/schema/accounts.ts";
import { route } from "../../../platform/route.ts";
import { isOpen } from "../auth/one-time-links.ts";

export const userColumns = {
  user_id: users.id,
  username: users.username,
  role: users.role,
  is_active: users.is_active,
  is_protected: users.is_protected,
  is_service_account: users.is_service_account,
  has_sso: sql<boolean>`sso_subject is not null`,
  has_sign_in_link: sql<boolean>`exists (select from invitations where user_id = users.id and ${isOpen})`,
  last_login_at: users.last_login_at,
  created_at: users.created_at,
};

const SORTS = {
  username: sql`lower(${users.username})`,
  last_login: sql`coalesce(${users.last_login_at}, '-infinity')`,
  created: users.created_at,
} satisfies Record<UserSortKey, unknown>;

export const listUsers = route({
  method: "GET",
  path: "/api/settings/users",
  summary: "List users",
  access: { account: "user_manage" },
  query: userListQuery,
  response: userList,
  async handle({ services: { db }, actor, query }) {
    const sort = query.sort ?? "username";
    const keys = [SORTS[sort.replace("-", "") as UserSortKey], users.id];
    const paging = keyset({ name: `users by ${sort}`, keys, descending: sort.startsWith("-") }, query);
    const matches = and(
      query.query ? ilike(users.username, containing(query.query)) : undefined,
      query.role && eq(users.role, query.role),
      query.status && eq(users.is_active, query.status === "active"),
    );
    const deletable = sql`case when id <> ${actor.userId} and not is_protected and not is_service_account then 1 end`;
    const [found, counts] = await db.batch([
      db
        .select({ ...userColumns, position: paging.position })
        .from(users)
        .where(and(matches, paging.after))
        .orderBy(paging.orderBy)
        .limit(paging.limit),
      db
        .select({ total_count: count(), deletable_count: count(deletable) })
        .from(users)
        .where(matches),
    ]);
    const { rows, next_cursor } = paging.page(found);
    return { users: rows, ...onlyRow(counts), next_cursor };
  },
});
