import { and, eq, getTableColumns, sql } from "drizzle-orm";
import { idParams, ok } from "../../../contract/fields.ts";
import { downloadList, pagedQuery } from "../../../contract/fleet/devices.ts";
import { downloadReport } from "../../../contract/sources/android/agent.ts";
import { keyset } from "../../../db/keyset.ts";
import { downloads } from "../../../db/schema/devices.ts";
import { route } from "../../../platform/route.ts";
import { findDevice } from "../../fleet/find.ts";
import { asDevice } from "./as-device.ts";

const { device_id: _, ...shown } = getTableColumns(downloads);

export const reportDownload = route({
  method: "POST",
  path: "/v1/apk-downloads",
  summary: "Report an APK download",
  access: "device",
  body: downloadReport,
  response: ok,
  async handle({ services, tokenHash, body }) {
    await asDevice(services, tokenHash, {
      steps: sql`recorded as (
        insert into apk_download_events (device_id, package_name, version_name, version_code, bytes, status)
        select id, ${body.package_name}, ${body.version_name ?? null}, ${body.version_code ?? null},
          ${body.bytes ?? null}, ${body.status}
        from device
      )`,
    });
    return { ok: true as const };
  },
});

export const listDownloads = route({
  method: "GET",
  path: "/admin/devices/:id/downloads",
  summary: "A device's APK downloads, newest first",
  access: "device_read",
  params: idParams,
  query: pagedQuery,
  response: downloadList,
  async handle({ services, actor, params, query }) {
    const { id } = await findDevice(services, actor, params.id);
    const paging = keyset({ name: "downloads", keys: [shown.created_at, shown.id], descending: true }, query);
    const found = await services.db
      .select({ ...shown, position: paging.position })
      .from(downloads)
      .where(and(eq(downloads.device_id, id), paging.after))
      .orderBy(paging.orderBy)
      .limit(paging.limit);
    const { rows, next_cursor } = paging.page(found);
    return { downloads: rows, next_cursor };
  },
});
