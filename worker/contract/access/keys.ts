import { z } from "zod";
import { instant, name, nextCursor, pageQuery, timestamp, unsettable } from "../fields.ts";
import { SCOPES } from "../scopes.ts";
import { MAX_NAMED_KEYS } from "./values.ts";

export const createKeyRequest = z.strictObject({
  name,
  scopes: z.array(z.enum(SCOPES)).min(1, { error: "must name at least one scope" }).max(100),
  expires_at: unsettable(instant).describe(
    "Without it the key lasts as long as the credential that made it allows",
  ),
});

export const createKeyResponse = z.object({ id: z.uuid(), key: z.string().describe("Shown only here") });
export type CreatedKey = z.output<typeof createKeyResponse>;

export const apiKey = z.object({
  id: z.uuid(),
  name: z.string(),
  prefix: z.string().describe("The key's first characters"),
  scopes: z.array(z.enum(SCOPES)),
  user_id: z.int(),
  username: z.string(),
  parent_key_id: z.uuid().nullable().describe("The key that made it. Revoking that one revokes this one"),
  expires_at: timestamp.nullable(),
  last_used_at: timestamp.nullable().describe("To the minute"),
  created_at: timestamp,
});
export type ApiKey = z.output<typeof apiKey>;

const affectedKey = apiKey
  .pick({ id: true, name: true, prefix: true, user_id: true, username: true, last_used_at: true })
  .extend({
    project_id: z.uuid(),
    project_name: z.string(),
    stops: z.boolean().describe("False if it keeps some of its scopes"),
    lost_scopes: z.array(z.enum(SCOPES)),
  });
export type AffectedKey = z.output<typeof affectedKey>;

export const affectedKeysResponse = z.object({
  affected_keys: z
    .array(affectedKey)
    .describe(`Working keys that stop or lose scopes: the ${MAX_NAMED_KEYS} last used`),
  affected_key_count: z.int(),
});

/** A change's answer has these only if it affected a key. */
export const affectedKeyFields = affectedKeysResponse.partial();
export type AffectedKeys = z.output<typeof affectedKeyFields>;

export const keyListQuery = z.strictObject(pageQuery);
export const keyList = z.object({ keys: z.array(apiKey), total_count: z.int(), next_cursor: nextCursor });
export type KeyList = z.output<typeof keyList>;

export const revokeKeyResponse = z.object({
  revoked: z.int().describe("The key, and the keys made with it"),
});
export type RevokedKeys = z.output<typeof revokeKeyResponse>;
