import { type SQL, sql } from "drizzle-orm";
import { deviceFilter } from "../../contract/fleet/devices.ts";
import { type Overview, overview } from "../../contract/fleet/overview.ts";
import { DEVICE_KINDS } from "../../contract/fleet/values.ts";
import { onlyRow, queryRows } from "../../db/client.ts";
import { toIso } from "../../db/schema/columns.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import { route } from "../../platform/route.ts";
import type { Services } from "../../platform/services.ts";
import { hasStatus, isOnline, matchDevices } from "./filter.ts";
import { countSilence, silenceSpans } from "./silence.ts";

const SILENT_DAYS = 7;
const LOW_BATTERY_PCT = 20;
const sampledSince = sql`now() - interval '7 days'`;

export const showOverview = route({
  method: "GET",
  path: "/admin/overview",
  summary: "The fleet's health, now and over the last week",
  access: "device_read",
  response: overview,
  async handle({ services: { db, settings }, actor }) {
    const silent_before = new Date(Date.now() - SILENT_DAYS * 86_400_000).toISOString();
    // By the list's own filter, so that each figure is the length of the list that it links to.
    const count = (filter: object): SQL =>
      sql`count(*) filter (where ${matchDevices(settings, actor.projectId, deviceFilter.parse(filter))})::int`;
    const kinds = DEVICE_KINDS.map((kind) => sql`${kind}::text, ${count({ kind })}`);
    const spans = silenceSpans();
    const found = onlyRow(
      await queryRows<Omit<Overview, "silent_before" | "battery_below" | "silence"> & { silence: number[] }>(
        db,
        sql`
          select count(*)::int as devices, ${count({ status: "online" })} as online,
            ${count({ last_seen_before: silent_before })} as silent,
            ${countSilence(settings, actor.projectId, spans)} as silence,
            ${count({ battery_below: LOW_BATTERY_PCT })} as low_battery, count(hold_reason)::int as on_hold,
            json_build_object(${sql.join(kinds, sql`, `)}) as kinds,
            (select coalesce(json_agg(json_build_object('at', at, 'devices', devices, 'online', online) order by at), '[]')
             from fleet_samples where project_id = ${actor.projectId} and at > ${sampledSince}) as samples
          from ${devices} left join ${lastStatus} on ${hasStatus} where ${devices.project_id} = ${actor.projectId}`,
      ),
    );
    const samples = found.samples.map((sample) => ({ ...sample, at: toIso(sample.at) }));
    const silence = spans.map((span, index) => ({ ...span, devices: found.silence[index] ?? 0 }));
    return { ...found, samples, silence, silent_before, battery_below: LOW_BATTERY_PCT };
  },
});

export async function sampleFleets({ db, settings }: Services): Promise<void> {
  const hour = sql`date_trunc('hour', now(), 'UTC')`;
  await db.execute(sql`
    with aged as (delete from fleet_samples where at <= ${sampledSince}),
    unsampled as materialized (
      select id from projects where not exists (select from fleet_samples where project_id = projects.id and at = ${hour})
    )
    insert into fleet_samples (project_id, at, devices, online)
    select id, ${hour}, fleet.* from unsampled, lateral (
      select count(*), count(*) filter (where ${isOnline(settings)}) from ${lastStatus} where project_id = unsampled.id
    ) fleet
    on conflict do nothing`);
}
