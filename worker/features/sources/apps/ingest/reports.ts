import { sql } from "drizzle-orm";
import {
  crashReport,
  crashStored,
  logReports,
  logsStored,
  traceReport,
  traceStored,
} from "../../../../contract/sources/apps/sdk.ts";
import { MAX_REPORT_BYTES } from "../../../../contract/sources/apps/values.ts";
import { jsonb } from "../../../../db/client.ts";
import type { appCrashes, appLogs, appTraces } from "../../../../db/schema/telemetry.ts";
import { route } from "../../../../platform/route.ts";
import type { Services } from "../../../../platform/services.ts";
import { TELEMETRY_TABLES } from "../history.ts";
import { asApp, type Sender } from "./as-app.ts";
import { JOINS_SESSION, lockNames } from "./early-reports.ts";
import { redactHeaders, redactUrl } from "./redact.ts";

interface Tables {
  logs: typeof appLogs;
  traces: typeof appTraces;
  crashes: typeof appCrashes;
}
type Row<Kind extends keyof Tables> = Omit<Tables[Kind]["$inferInsert"], "project_id"> & { id: string };

/** Stores all the rows or none. Each has the same keys, and comes from the sender at its index. */
async function store<Kind extends keyof Tables>(
  services: Services,
  projectId: string,
  kind: Kind,
  senders: readonly Sender[],
  rows: readonly Row<Kind>[],
): Promise<void> {
  const table = sql.identifier(TELEMETRY_TABLES[kind].name);
  const links = ["device_id", "device_hash", "session_hash", ...(JOINS_SESSION[kind] ? ["session_id"] : [])];
  const names = senders.flatMap(({ deviceId, sessionToken }) => [deviceId ?? [], sessionToken ?? []].flat());
  const own = Object.keys(rows[0] ?? {});
  const list = (names: string[], prefix = sql``) =>
    sql.join(
      names.map((name) => sql`${prefix}${sql.identifier(name)}`),
      sql`, `,
    );
  await asApp(services, projectId, senders, {
    lock: lockNames(projectId, [...new Set(names)], "report"),
    steps: sql`stored as (
      insert into ${table} (project_id, ${list(links)}, ${list(own)})
      select ${projectId}::uuid, ${list(links, sql`sender.`)}, ${list(own, sql`report.`)}
      from jsonb_populate_recordset(null::${table}, ${jsonb(rows)}) with ordinality report
      join sender on place = report.ordinality - 1
    )`,
  });
}

const reportRoute = { method: "POST", access: "ingest", maxBodyBytes: MAX_REPORT_BYTES } as const;

export const reportLogs = route({
  ...reportRoute,
  path: "/api/logs",
  summary: "Store one log entry, or an array of them",
  body: logReports,
  response: logsStored,
  async handle({ services, actor, body }) {
    const reports = [body].flat();
    // A batch shares one received time, so ascending ids are what keeps its order.
    const ids = reports.map(() => crypto.randomUUID()).sort();
    const rows = reports.map(({ level, tag, message, data, screenName, timestamp }, place) => ({
      id: ids[place] as string,
      level,
      tag,
      message,
      data,
      screen_name: screenName,
      occurred_at: timestamp,
    }));
    if (rows.length > 0) await store(services, actor.projectId, "logs", reports, rows);
    return { logs: ids.map((id) => ({ id })), count: ids.length };
  },
});

export const reportTrace = route({
  ...reportRoute,
  path: "/api/traces",
  summary: "Store an HTTP request that an app made, without the credentials in its headers and URL",
  body: traceReport,
  response: traceStored,
  async handle({ services, actor, body }) {
    const row = {
      id: crypto.randomUUID(),
      method: body.method.toUpperCase(),
      url: redactUrl(body.url),
      status_code: body.statusCode,
      duration_ms: body.duration,
      // HTTP clients quote the URL in their errors.
      error: body.error?.replace(/\S+/g, redactUrl),
      screen_name: body.screenName,
      request_headers: redactHeaders(body.requestHeaders),
      request_body: body.requestBody,
      response_headers: redactHeaders(body.responseHeaders),
      response_body: body.responseBody,
      occurred_at: body.timestamp,
    };
    await store(services, actor.projectId, "traces", [body], [row]);
    return { trace: { id: row.id } };
  },
});

export const reportCrash = route({
  ...reportRoute,
  path: "/api/crashes",
  summary: "Store a crash report",
  body: crashReport,
  response: crashStored,
  async handle({ services, actor, body }) {
    const row = {
      id: crypto.randomUUID(),
      message: body.message,
      stack_trace: body.stackTrace,
      metadata: body.metadata,
      occurred_at: body.timestamp,
    };
    await store(services, actor.projectId, "crashes", [body], [row]);
    return { crash: { id: row.id } };
  },
});
