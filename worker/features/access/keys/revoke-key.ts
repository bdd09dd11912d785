import { sql } from "drizzle-orm";
import { revokeKeyResponse } from "../../../contract/access/keys.ts";
import { idParams } from "../../../contract/fields.ts";
import { queryRows } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import { visibleKeys } from "./visible-keys.ts";

export const revokeKey = route({
  method: "DELETE",
  path: "/admin/keys/:id",
  summary: "Revoke an API key, and every key that was made with it",
  access: "key_manage",
  params: idParams,
  response: revokeKeyResponse,
  async handle({ services, actor, params }) {
    const entries = await queryRows(
      services.db,
      sql`
        with recursive family as (
          select id from api_keys where id = ${uuidOrNotFound(params.id, "API key")} and ${visibleKeys(actor)}
          union all
          select child.id from api_keys child join family on child.parent_key_id = family.id
        ),
        revoked as (
          delete from api_keys k using users u where k.id in (select id from family) and u.id = k.user_id
          returning k.id as key_id, k.name, k.prefix, k.parent_key_id, u.username
        )
        ${auditEntry(services, actor, "api_key.revoked", sql`to_jsonb(revoked)`, sql`from revoked`)}`,
    );
    if (entries.length === 0) throw notFound("API key");
    return { revoked: entries.length };
  },
});
