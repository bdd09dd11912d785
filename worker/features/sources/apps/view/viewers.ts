import { arrayContains, between, eq, gt, isNotNull, isNull, sql } from "drizzle-orm";
import {
  crashDetail,
  crashList,
  logDetail,
  logList,
  logQuery,
  sessionDetail,
  sessionList,
  sessionQuery,
  telemetryQuery,
  traceDetail,
  traceList,
  traceQuery,
} from "../../../../contract/sources/apps/telemetry.ts";
import {
  appCrashes as crashes,
  appLogs as logs,
  appSessions as sessions,
  appTraces as traces,
} from "../../../../db/schema/telemetry.ts";
import { durationSeconds, screenCount } from "../session-figures.ts";
import { json, preview, viewerRoutes } from "./viewer.ts";

export const viewLogs = viewerRoutes({
  kind: "logs",
  noun: "log",
  table: logs,
  query: logQuery,
  filters: {
    session_id: (id) => eq(logs.session_id, id),
    level: (level) => eq(logs.level, level),
    tag: (tag) => eq(logs.tag, tag),
    screen: (screen) => eq(logs.screen_name, screen),
  },
  searched: [logs.message, logs.tag],
  summary: {
    session_id: logs.session_id,
    screen_name: logs.screen_name,
    occurred_at: logs.occurred_at,
    level: logs.level,
    tag: logs.tag,
    message: preview(logs.message),
  },
  detail: { message: logs.message, data: json(logs.data) },
  responses: { list: logList, detail: logDetail },
});

export const viewTraces = viewerRoutes({
  kind: "traces",
  noun: "API trace",
  table: traces,
  query: traceQuery,
  filters: {
    session_id: (id) => eq(traces.session_id, id),
    method: (method) => eq(traces.method, method.toUpperCase()),
    outcome(outcome) {
      if (outcome === "no_response") return isNull(traces.status_code);
      const first = Number(outcome[0]) * 100;
      return between(traces.status_code, first, first + 99);
    },
    slower_than_ms: (ms) => gt(traces.duration_ms, ms),
    screen: (screen) => eq(traces.screen_name, screen),
  },
  searched: [traces.url, traces.error],
  summary: {
    session_id: traces.session_id,
    screen_name: traces.screen_name,
    occurred_at: traces.occurred_at,
    method: traces.method,
    url: preview(traces.url),
    status_code: traces.status_code,
    duration_ms: traces.duration_ms,
    error: preview(traces.error),
  },
  detail: {
    url: traces.url,
    error: traces.error,
    request_headers: traces.request_headers,
    request_body: traces.request_body,
    response_headers: traces.response_headers,
    response_body: traces.response_body,
  },
  responses: { list: traceList, detail: traceDetail },
});

export const viewSessions = viewerRoutes({
  kind: "sessions",
  noun: "session",
  table: sessions,
  query: sessionQuery,
  filters: {
    state: (state) => (state === "open" ? isNull : isNotNull)(sessions.ended_at),
    has_errors: (has) => (has === "true" ? gt : eq)(sessions.error_count, 0),
    screen: (screen) => arrayContains(sessions.screen_flow, [screen]),
  },
  searched: [
    sessions.session_token,
    sessions.app_version,
    sql`array_to_string(${sessions.screen_flow}, ' ')`,
  ],
  summary: {
    session_token: sessions.session_token,
    app_version: sessions.app_version,
    entry_screen: sessions.entry_screen,
    exit_screen: sessions.exit_screen,
    screen_count: screenCount,
    event_count: sessions.event_count,
    error_count: sessions.error_count,
    ended_at: sessions.ended_at,
    duration_seconds: durationSeconds,
  },
  detail: { screen_flow: sessions.screen_flow, metadata: json(sessions.metadata) },
  responses: { list: sessionList, detail: sessionDetail },
});

export const viewCrashes = viewerRoutes({
  kind: "crashes",
  noun: "crash report",
  table: crashes,
  query: telemetryQuery,
  filters: {},
  searched: [crashes.message, crashes.stack_trace],
  summary: { occurred_at: crashes.occurred_at, message: preview(crashes.message) },
  detail: { message: crashes.message, stack_trace: crashes.stack_trace, metadata: json(crashes.metadata) },
  responses: { list: crashList, detail: crashDetail },
});
