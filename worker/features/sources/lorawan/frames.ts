import { and, eq, gte, sql } from "drizzle-orm";
import { idParams } from "../../../contract/fields.ts";
import { historyQuery } from "../../../contract/fleet/devices.ts";
import {
  type Frame,
  frameList,
  frameListQuery,
  signalHistory,
} from "../../../contract/sources/lorawan/devices.ts";
import { seconds } from "../../../db/client.ts";
import { keyset } from "../../../db/keyset.ts";
import { frames } from "../../../db/schema/lorawan.ts";
import { route } from "../../../platform/route.ts";
import { findDevice } from "../../fleet/find.ts";
import { durationMs } from "./query/duration.ts";

const CHART_POINTS = 240;

export const frameColumns = {
  frame_type: frames.frame_type,
  received_at: frames.received_at,
  fields: frames.fields,
};

export function toFrame(
  devEui: string,
  { frame_type, received_at, fields }: Pick<typeof frames.$inferSelect, keyof typeof frameColumns>,
): Frame {
  return { frame_type, dev_eui: devEui, received_at, ...fields };
}

export const listFrames = route({
  method: "GET",
  path: "/admin/devices/:id/frames",
  summary: "A LoRaWAN device's frames, newest first",
  access: "device_read",
  params: idParams,
  query: frameListQuery,
  response: frameList,
  async handle({ services, actor, params, query }) {
    const { id, dev_eui } = await findDevice(services, actor, params.id);
    const paging = keyset({ name: "frames", keys: [frames.received_at, frames.id], descending: true }, query);
    const found = await services.db
      .select({ id: frames.event_key, ...frameColumns, position: paging.position })
      .from(frames)
      .where(and(eq(frames.device_id, id), query.type && eq(frames.frame_type, query.type), paging.after))
      .orderBy(paging.orderBy)
      .limit(paging.limit);
    const { rows, next_cursor } = paging.page(found);
    return { frames: rows.map((row) => ({ id: row.id, ...toFrame(dev_eui ?? "", row) })), next_cursor };
  },
});

export const showSignal = route({
  method: "GET",
  path: "/admin/devices/:id/signal",
  summary: "A LoRaWAN device's signal, averaged for charts",
  access: "device_read",
  params: idParams,
  query: historyQuery,
  response: signalHistory,
  async handle({ services, actor, params, query }) {
    const { id } = await findDevice(services, actor, params.id);
    const rangeMs = durationMs(query.range) ?? 0;
    const to = new Date();
    const from = new Date(to.getTime() - rangeMs).toISOString();
    const at = sql`max(${frames.received_at})`.mapWith(frames.received_at);
    const points = await services.db
      .select({
        at,
        uplinks: sql<number>`count(*)::int`,
        rssi: sql<number | null>`round(avg(${frames.rssi})::numeric, 1)::float8`,
        snr: sql<number | null>`round(avg(${frames.snr})::numeric, 1)::float8`,
      })
      .from(frames)
      .where(and(eq(frames.device_id, id), eq(frames.frame_type, "Uplink"), gte(frames.received_at, from)))
      .groupBy(sql`date_bin(${seconds(rangeMs / 1000 / CHART_POINTS)}, ${frames.received_at}, 'epoch')`)
      .orderBy(at);
    return { from, to: to.toISOString(), points };
  },
});
