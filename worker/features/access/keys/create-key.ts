import { createKeyRequest, createKeyResponse } from "../../../contract/access/keys.ts";
import { apiKeys } from "../../../db/schema/accounts.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { newApiKey } from "../../../platform/secrets.ts";
import { requireScope } from "../auth/authorize.ts";
import { keyExpiry } from "../auth/delegation.ts";

/** `latest` is the expiry of the key that is making this one. All three are ISO times in UTC. */
function chooseExpiry(asked: string | undefined, latest: string | null): string | null {
  if (!asked) return latest;
  if (Date.parse(asked) <= Date.now())
    throw new ApiError("InvalidRequest", "expires_at: must be in the future.");
  if (latest && asked > latest)
    throw new ApiError(
      "Forbidden",
      `A key cannot make one that outlasts it. Set expires_at to ${latest} or earlier.`,
    );
  return asked;
}

export const createKey = route({
  method: "POST",
  path: "/admin/keys",
  summary: "Create an API key with some of your own scopes",
  access: "key_manage",
  body: createKeyRequest,
  statuses: [201],
  response: createKeyResponse,
  async handle({ services, actor, body }) {
    const { db } = services;
    const scopes = [...new Set(body.scopes)];
    for (const scope of scopes) requireScope(actor, scope);
    const grant = {
      name: body.name,
      scopes,
      expires_at: chooseExpiry(body.expires_at, await keyExpiry(services, actor)),
    };
    const id = crypto.randomUUID();
    const { key, ...stored } = newApiKey();
    await db.batch([
      db.insert(apiKeys).values({
        id,
        project_id: actor.projectId,
        user_id: actor.userId,
        parent_key_id: actor.key?.id,
        ...grant,
        ...stored,
      }),
      db.execute(auditEntry(services, actor, "api_key.created", { key_id: id, ...grant })),
    ]);
    return { id, key };
  },
});
