import { type SQL, sql } from "drizzle-orm";
import {
  type AppRegistration,
  appRegistered,
  appRegistration,
} from "../../../../contract/sources/apps/sdk.ts";
import { jsonb, queryRows, transact } from "../../../../db/client.ts";
import { ApiError } from "../../../../platform/errors.ts";
import { route } from "../../../../platform/route.ts";
import type { Services } from "../../../../platform/services.ts";
import { deviceDeleted } from "../../../fleet/tokens/device-token.ts";
import { appDeviceNamed, asOurId } from "./as-app.ts";
import { adoptEarlyReports, lockNames } from "./early-reports.ts";

const ALIAS_MODEL_CHARS = 60;

interface Registered {
  id: string;
  debugModeEnabled: boolean;
}

function deviceNamed(projectId: string, deviceId: string): SQL {
  return appDeviceNamed(projectId, sql`${asOurId(deviceId)}::uuid`, sql`${deviceId}`);
}

/** A deleted device that a restore brought back holds its name until it is deleted again. */
async function refusal({ db }: Services, projectId: string, deviceId: string): Promise<ApiError> {
  const refused = await queryRows(db, sql`select 1 where is_refused(${deviceNamed(projectId, deviceId)})`);
  if (refused.length > 0) return deviceDeleted();
  return new ApiError("Conflict", "This device changed while it was registering. Try again.");
}

/** Gives nothing if another request registered the same device after this one had looked. */
async function upsert(
  { db }: Services,
  projectId: string,
  newId: string,
  report: AppRegistration,
): Promise<Registered | undefined> {
  const { deviceId, platform, model, metadata } = report;
  // An alias outlives its device in the audit log, so the app's own id is kept out of it.
  const alias = `${(model ?? platform).slice(0, ALIAS_MODEL_CHARS).toWellFormed()} ${newId.slice(0, 8)}`;
  const named = deviceNamed(projectId, deviceId);
  const [registered] = await transact<Registered>(db, [
    lockNames(projectId, [deviceId], "adopt"),
    sql`
      with known as materialized (
        select id from devices
        where id = ${named} and not is_refused(id) for key share
      ),
      made as (
        insert into devices (id, project_id, kind, alias, hardware_id)
        select ${newId}::uuid, ${projectId}::uuid, 'app', ${alias}::text, ${deviceId}::text
        where not exists (select from known) and not is_refused(${named})
        on conflict (project_id, hardware_id) where kind = 'app' do nothing
        returning id
      ),
      device as (select id as device_id from known union all select id from made),
      ${adoptEarlyReports(projectId, "device", sql`${deviceId}`, sql`device`)}
      insert into device_last_status as status
        (device_id, project_id, last_seen_at, platform, os_version, agent_version, model, manufacturer, metadata)
      select device_id, ${projectId}::uuid, now(), ${platform}::text, ${report.osVersion ?? null}::text,
        ${report.appVersion ?? null}::text, ${model ?? null}::text, ${report.manufacturer ?? null}::text,
        ${metadata === undefined ? sql`null::jsonb` : jsonb(metadata)}
      from device
      on conflict (device_id) do update set
        last_seen_at = greatest(status.last_seen_at, now()),
        platform = excluded.platform,
        os_version = coalesce(excluded.os_version, status.os_version),
        agent_version = coalesce(excluded.agent_version, status.agent_version),
        model = coalesce(excluded.model, status.model),
        manufacturer = coalesce(excluded.manufacturer, status.manufacturer),
        metadata = coalesce(excluded.metadata, status.metadata)
      returning device_id as id, debug_mode_enabled as "debugModeEnabled"`,
  ]);
  return registered;
}

export const registerApp = route({
  method: "POST",
  path: "/api/devices",
  summary: "Register an app's device, or refresh it and learn its debug mode",
  access: "ingest",
  body: appRegistration,
  response: appRegistered,
  async handle({ services, actor: { projectId }, body }) {
    const newId = crypto.randomUUID();
    const attempt = () => upsert(services, projectId, newId, body);
    const device = (await attempt()) ?? (await attempt());
    if (!device) throw await refusal(services, projectId, body.deviceId);
    if (device.id === newId)
      services.log.info("device.app.registered", { project_id: projectId, device_id: newId });
    return { device };
  },
});
