import { and, eq, gte, lte, sql } from "drizzle-orm";
import {
  type Frame,
  type QueryResponse,
  queryRequest,
  queryResponse,
} from "../../../../contract/sources/lorawan/devices.ts";
import { MAX_QUERY_FRAMES, MAX_QUERY_RESULT_BYTES } from "../../../../contract/sources/lorawan/values.ts";
import { seconds } from "../../../../db/client.ts";
import { devices } from "../../../../db/schema/devices.ts";
import { frames } from "../../../../db/schema/lorawan.ts";
import { route } from "../../../../platform/route.ts";
import type { Services } from "../../../../platform/services.ts";
import { hasDevEui } from "../find.ts";
import { frameColumns, toFrame } from "../frames.ts";
import { type FrameQuery, parseQuery } from "./parse.ts";

function valueAt(frame: Frame, path: string): unknown {
  return path
    .split(".")
    .reduce<unknown>(
      (value, key) =>
        typeof value === "object" && value !== null && Object.hasOwn(value, key)
          ? Reflect.get(value, key)
          : undefined,
      frame,
    );
}

/** Paths can overlap, so selected fields may take more room than the frames that they came from. */
function selectFields(found: Frame[], paths: string[]): Record<string, unknown>[] {
  const selected = [];
  let bytes = 0;
  for (const frame of found) {
    const values = Object.fromEntries(paths.map((path) => [path, valueAt(frame, path)]));
    bytes += Buffer.byteLength(JSON.stringify(values));
    if (bytes > MAX_QUERY_RESULT_BYTES) break;
    selected.push(values);
  }
  return selected;
}

async function runQuery({ db }: Services, projectId: string, query: FrameQuery): Promise<QueryResponse> {
  const { devEui, type, fields, lastMs, from, to, limit = Number.POSITIVE_INFINITY } = query;
  const bytesSoFar = sql`sum(${frames.size_bytes}) over (order by ${frames.received_at}, ${frames.id})`;
  const rows = await db
    .select({
      ...frameColumns,
      // Frames beyond the size limit stay in Postgres: they could outgrow the Worker's memory.
      fields: sql<Record<string, unknown> | null>`
        case when ${bytesSoFar} <= ${MAX_QUERY_RESULT_BYTES} then ${frames.fields} end`,
    })
    .from(frames)
    .where(
      and(
        eq(frames.device_id, db.select({ id: devices.id }).from(devices).where(hasDevEui(projectId, devEui))),
        type && eq(frames.frame_type, type),
        lastMs === undefined ? undefined : gte(frames.received_at, sql`now() - ${seconds(lastMs / 1000)}`),
        from ? gte(frames.received_at, from) : undefined,
        to ? lte(frames.received_at, to) : undefined,
      ),
    )
    .orderBy(frames.received_at, frames.id)
    // One more than an answer holds, to learn whether it is cut short.
    .limit(Math.min(limit, MAX_QUERY_FRAMES + 1));

  const found = rows
    .slice(0, MAX_QUERY_FRAMES)
    .flatMap((row) => (row.fields ? [toFrame(devEui, { ...row, fields: row.fields })] : []));
  const answer = fields ? selectFields(found, fields) : found;
  return {
    dev_eui: devEui,
    total_frames: answer.length,
    frames: answer,
    truncated: answer.length < rows.length || undefined,
  };
}

export const queryFrames = route({
  method: "POST",
  path: "/query",
  summary: "Query a LoRaWAN device's frames",
  access: "device_read",
  body: queryRequest,
  response: queryResponse,
  handle: async ({ services, actor, body }) => runQuery(services, actor.projectId, parseQuery(body.query)),
});
