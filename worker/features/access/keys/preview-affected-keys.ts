import { type SQL, sql } from "drizzle-orm";
import { type AffectedKeys, affectedKeysResponse } from "../../../contract/access/keys.ts";
import { memberChangeQuery } from "../../../contract/access/projects.ts";
import { userChangeRequest, userParams } from "../../../contract/access/users.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../../contract/limits.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { requireScope } from "../auth/authorize.ts";
import { affectedKeys, keysOfMember, NO_STANDING } from "./affected-keys.ts";

async function preview({ db }: Services, named: SQL): Promise<Required<AffectedKeys>> {
  const { keys } = onlyRow(await queryRows<{ keys: AffectedKeys }>(db, sql`select ${named} as keys`));
  return { affected_keys: [], affected_key_count: 0, ...keys };
}

export const previewUserChange = route({
  method: "POST",
  path: "/api/settings/users/affected-keys",
  summary: "Name the keys that deleting, deactivating or demoting users would stop. Changes nothing",
  access: { account: "user_manage" },
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  body: userChangeRequest,
  response: affectedKeysResponse,
  async handle({ services, actor, body: { user_ids, change } }) {
    const asked = sql`u.id = any(${sql.param(user_ids)}::bigint[])`;
    const deletable = sql`${asked} and u.id <> ${actor.userId} and not u.is_protected and not u.is_service_account`;
    return preview(
      services,
      affectedKeys(change === "delete" ? deletable : asked, change === "demote" ? sql`m.role` : NO_STANDING),
    );
  },
});

export const previewMemberChange = route({
  method: "GET",
  path: "/admin/members/:user_id/affected-keys",
  summary: "Name the keys that a member's removal or new role would stop. Another's needs project_manage",
  access: ["project_manage", "key_manage"],
  params: userParams,
  query: memberChangeQuery,
  response: affectedKeysResponse,
  async handle({ services, actor, params, query }) {
    if (params.user_id !== actor.userId) requireScope(actor, "project_manage");
    return preview(services, keysOfMember(actor.projectId, params.user_id, query.role ?? null));
  },
});
