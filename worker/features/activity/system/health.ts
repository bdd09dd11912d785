import { sql } from "drizzle-orm";
import { ok } from "../../../contract/fields.ts";
import { route } from "../../../platform/route.ts";

export const health = route({
  method: "GET",
  path: "/healthz",
  summary: "Whether the Worker is configured and reaches its database",
  access: "public",
  response: ok,
  async handle({ services }) {
    await services.db.execute(sql`select 1`);
    return { ok: true as const };
  },
});
