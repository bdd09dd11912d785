import { z } from "zod";
import { isUuid, text, timestamp } from "../fields.ts";

const MAX_SECRET_CHARS = 1024;

export const intuneCredentials = z.strictObject({
  // It becomes part of a URL's path.
  tenant_id: z
    .string()
    .trim()
    .regex(/^[a-z0-9][a-z0-9.-]{0,252}$/i, { error: "must be a directory id or a domain name" }),
  client_id: z
    .string()
    .trim()
    .refine(isUuid, { error: "must be the application (client) id" })
    .meta({ examples: ["11111111-2222-4333-8444-555555555555"] }),
  client_secret: text(MAX_SECRET_CHARS).trim().min(1, { error: "must not be empty" }),
});
export type IntuneCredentials = z.output<typeof intuneCredentials>;

export const intuneStatus = z.object({
  connection: z
    .object({
      tenant_id: z.string(),
      client_id: z.string(),
      connected_at: timestamp,
      last_sync_at: timestamp.nullable().describe("When a full sync last listed the tenant's policies"),
    })
    .nullable(),
});
export type IntuneStatus = z.output<typeof intuneStatus>;
