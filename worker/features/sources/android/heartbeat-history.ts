import { sql } from "drizzle-orm";
import { idParams } from "../../../contract/fields.ts";
import { type DeviceHistory, deviceHistory, historyQuery } from "../../../contract/fleet/devices.ts";
import type { HistoryRange } from "../../../contract/fleet/values.ts";
import { queryRows, seconds } from "../../../db/client.ts";
import { toIso } from "../../../db/schema/columns.ts";
import { route } from "../../../platform/route.ts";
import { findDevice } from "../../fleet/find.ts";

const RANGES: Record<HistoryRange, { days: number; bucketSeconds: number }> = {
  "24h": { days: 1, bucketSeconds: 600 },
  "7d": { days: 7, bucketSeconds: 3600 },
  "30d": { days: 30, bucketSeconds: 4 * 3600 },
};

export const heartbeatHistory = route({
  method: "GET",
  path: "/admin/devices/:id/history",
  summary: "A device's heartbeats, averaged for charts",
  access: "device_read",
  params: idParams,
  query: historyQuery,
  response: deviceHistory,
  async handle({ services, actor, params, query }) {
    const { id } = await findDevice(services, actor, params.id);
    const { days, bucketSeconds } = RANGES[query.range];
    const to = new Date();
    const from = new Date(to.getTime() - days * 86_400_000).toISOString();
    const points = await queryRows<DeviceHistory["points"][number]>(
      services.db,
      sql`
        select date_bin(${seconds(bucketSeconds)}, received_at, 'epoch') as at, count(*)::int as heartbeats,
          round(avg(battery_pct), 1)::float8 as battery_pct,
          round(avg(temperature_c)::numeric, 1)::float8 as temperature_c,
          round(avg(memory_pressure_pct), 1)::float8 as memory_pressure_pct
        from heartbeat_history
        where device_id = ${id} and received_at >= ${from}
        group by 1 order by 1`,
    );
    return {
      from,
      to: to.toISOString(),
      bucket_seconds: bucketSeconds,
      points: points.map((point) => ({ ...point, at: toIso(point.at) })),
    };
  },
});
