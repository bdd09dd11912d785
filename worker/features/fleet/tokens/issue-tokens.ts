import { sql } from "drizzle-orm";
import { type IssuedTokens, issuedTokens, tokensRequest } from "../../../contract/fleet/bulk.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../../contract/limits.ts";
import { avoidScans, jsonb, transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { requireCount } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import { newDeviceToken } from "../../../platform/secrets.ts";
import { describeChanged } from "../audit-details.ts";
import { isAmong } from "../filter.ts";
import { lastingAlias } from "../lasting-names.ts";
import { allIds, requireOneChunk, resolveTargets } from "../targets.ts";

export const issueTokens = route({
  method: "POST",
  path: "/admin/devices/tokens",
  summary: "Give a token to each Android device that has none",
  access: "device_manage",
  body: tokensRequest,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  response: issuedTokens,
  async handle({ services, actor, body }) {
    const targets = await resolveTargets(services, actor, body);
    requireOneChunk(targets, "Narrow the filter or split the list.");
    requireCount(targets.count, body.expected_count);
    const ids = await allIds(targets);
    const made = new Map(ids.map((id) => [id, newDeviceToken()]));
    const hashes = jsonb(Object.fromEntries([...made].map(([id, { hash }]) => [id, hash])));
    const details = describeChanged(
      sql`jsonb_build_object('replaced', (select count(token_hash) from locked))`,
    );
    // The trigger retire_token revokes the old tokens.
    const rows = await transact<Omit<IssuedTokens["tokens"][number], "device_token">>(services.db, [
      avoidScans,
      sql`
        with locked as materialized (
          select id, alias, hardware_id, token_hash from devices
          where ${isAmong(actor.projectId, ids)} and (kind = 'android' and (token_hash is null or ${body.replace})) is true
            and not is_refused(id)
          order by id for update
        ),
        changed as (
          update devices set token_hash = ${hashes} ->> id::text where id = any(array(select id from locked))
          returning id, ${lastingAlias} as alias
        ),
        audited as (${auditEntry(services, actor, "device.tokens.issued", details, sql`where exists (select from changed)`)})
        select id as device_id, alias, hardware_id, token_hash is not null as replaced from locked order by lower(alias), id`,
    ]);
    services.log.info("device.tokens.issued", {
      admin_id: actor.userId,
      project_id: actor.projectId,
      count: rows.length,
    });
    return {
      tokens: rows.map((row) => ({ ...row, device_token: made.get(row.device_id)?.token ?? "" })),
      skipped: targets.count - rows.length,
    };
  },
});
