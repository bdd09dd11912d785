import { sql } from "drizzle-orm";
import { sdkInit, sdkInitQuery } from "../../../../contract/sources/apps/sdk.ts";
import { queryRows } from "../../../../db/client.ts";
import { notModified, Reply, route } from "../../../../platform/route.ts";
import { appDeviceNamed, asOurId } from "./as-app.ts";

/** The Android SDK asks before it registers, so an unknown or deleted device gets the defaults and no refusal. */
export const initSdk = route({
  method: "GET",
  path: "/api/sdk-init",
  summary: "What an app's SDK asks at start-up: its device's debug mode",
  access: "ingest",
  query: sdkInitQuery,
  statuses: [200, 304],
  response: sdkInit,
  async handle({ services, actor, request, query: { deviceId } }) {
    const device = appDeviceNamed(actor.projectId, sql`${asOurId(deviceId)}::uuid`, sql`${deviceId ?? null}`);
    const debugged = await queryRows(
      services.db,
      sql`select device_id from device_last_status where device_id = ${device} and debug_mode_enabled`,
    );
    const debugModeEnabled = debugged.length > 0;
    const etag = debugModeEnabled ? '"debug"' : '"plain"';
    const headers = { ETag: etag, "Cache-Control": "private, no-cache" };
    if (request.headers.get("if-none-match")?.includes(etag)) return notModified(headers);
    const deviceConfig = { debugModeEnabled, debugModeExpiresAt: null, trackingEnabled: true as const };
    return new Reply({ deviceConfig }, { headers });
  },
});
