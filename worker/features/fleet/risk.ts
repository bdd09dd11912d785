import { sql } from "drizzle-orm";
import { deviceRisk } from "../../contract/fleet/bulk.ts";
import { deviceTargets } from "../../contract/fleet/selections.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../contract/limits.ts";
import { onlyRow, queryRows } from "../../db/client.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import { requireCount } from "../../platform/input.ts";
import { route } from "../../platform/route.ts";
import { hasReported, hasStatus, isAmong, isOnline, matchDevices } from "./filter.ts";
import { countSilence, silenceSpans } from "./silence.ts";
import { resolveTargets } from "./targets.ts";

const COUNTS = ["devices", "online", "never_seen", "on_hold"] as const;

export const assessRisk = route({
  method: "POST",
  path: "/admin/devices/risk",
  summary:
    "How much of the fleet some devices are, how many are online, and how long the rest have been silent",
  access: "device_read",
  body: deviceTargets,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  response: deviceRisk,
  async handle({ services, actor, body }) {
    const { db, settings } = services;
    const targets = await resolveTargets(services, actor, body);
    requireCount(targets.count, body.expected_count);
    const risk = {
      devices: 0,
      online: 0,
      never_seen: 0,
      on_hold: 0,
      silence: silenceSpans().map((span) => ({ ...span, devices: 0 })),
    };
    for await (const ids of targets.chunks()) {
      const found = onlyRow(
        await queryRows<Record<(typeof COUNTS)[number], number> & { silence: number[] }>(
          db,
          sql`
            select count(*)::int as devices, count(hold_reason)::int as on_hold,
              count(*) filter (where ${hasReported} and ${isOnline(settings)})::int as online,
              count(*) filter (where not ${hasReported})::int as never_seen,
              ${countSilence(settings, actor.projectId, risk.silence, hasReported)} as silence
            from ${devices} left join ${lastStatus} on ${hasStatus} where ${isAmong(actor.projectId, ids)}`,
        ),
      );
      for (const name of COUNTS) risk[name] += found[name];
      for (const [index, span] of risk.silence.entries()) span.devices += found.silence[index] ?? 0;
    }
    return { ...risk, fleet: await db.$count(devices, matchDevices(settings, actor.projectId, {})) };
  },
});
