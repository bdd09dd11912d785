import { type SQL, sql } from "drizzle-orm";
import {
  sessionEnd,
  sessionEnded,
  sessionStart,
  sessionStarted,
  sessionUpdate,
  sessionUpdated,
} from "../../../../contract/sources/apps/sdk.ts";
import { MAX_REPORT_BYTES, MAX_SESSION_SCREENS } from "../../../../contract/sources/apps/values.ts";
import { jsonb, textArray } from "../../../../db/client.ts";
import { ApiError } from "../../../../platform/errors.ts";
import { route } from "../../../../platform/route.ts";
import type { Services } from "../../../../platform/services.ts";
import { durationSeconds, screenCount } from "../session-figures.ts";
import { asApp } from "./as-app.ts";
import { adoptEarlyReports, lockNames } from "./early-reports.ts";

const sessionRoute = { path: "/api/sessions", access: "ingest", maxBodyBytes: MAX_REPORT_BYTES } as const;

export const startSession = route({
  ...sessionRoute,
  method: "POST",
  summary: "Start a session; a repeat gives the same one",
  body: sessionStart,
  response: sessionStarted,
  async handle({ services, actor: { projectId }, body }) {
    const { deviceId, sessionToken, entryScreen, metadata } = body;
    const started = await asApp<{ known: boolean; id: string | null }>(services, projectId, [{ deviceId }], {
      lock: lockNames(projectId, [sessionToken], "adopt"),
      steps: sql`started as (
        insert into app_sessions (project_id, device_id, session_token, app_version, entry_screen, screen_flow, metadata)
        select ${projectId}::uuid, device_id, ${sessionToken}::text, ${body.appVersion ?? null}::text,
          ${entryScreen ?? null}::text, ${textArray(entryScreen ? [entryScreen] : [])},
          ${metadata === undefined ? sql`null::jsonb` : jsonb(metadata)}
        from sender where device_id is not null
        on conflict (project_id, session_token) do update
          set app_version = coalesce(app_sessions.app_version, excluded.app_version)
          where app_sessions.device_id = excluded.device_id
        returning id as session_id, device_id
      ),
      ${adoptEarlyReports(projectId, "session", sql`${sessionToken}`, sql`started`)}`,
      result: sql`json_build_object('known', exists (select from device), 'id', (select session_id from started))`,
    });
    if (started.id) return { sessionId: started.id, sessionToken };
    if (started.known)
      throw new ApiError("Conflict", "Another device has used this sessionToken. Make a new one.");
    throw new ApiError("NotFound", "There is no such device. Register it first with POST /api/devices.");
  },
});

interface Changed {
  sessionId: string;
  duration: number;
  screenCount: number;
}

async function changeSession(
  services: Services,
  projectId: string,
  sessionToken: string,
  assignments: SQL,
): Promise<Changed> {
  const changed = await asApp<Changed | null>(services, projectId, [{ sessionToken }], {
    steps: sql`changed as (
      update app_sessions set ${assignments} where id = (select session_id from sender)
      returning id as "sessionId", ${durationSeconds} as duration, ${screenCount} as "screenCount"
    )`,
    result: sql`(select to_json(changed) from changed)`,
  });
  if (changed) return changed;
  throw new ApiError("NotFound", "There is no such session. Start one with POST /api/sessions.");
}

export const updateSession = route({
  ...sessionRoute,
  method: "PATCH",
  summary: "Record a screen, events or errors in a session",
  body: sessionUpdate,
  response: sessionUpdated,
  async handle({ services, actor, body }) {
    const screen = sql`${body.screenName ?? null}::text`;
    await changeSession(
      services,
      actor.projectId,
      body.sessionToken,
      sql`
        event_count = event_count + ${body.incrementEventCount ?? 0},
        error_count = error_count + ${body.incrementErrorCount ?? 0},
        entry_screen = coalesce(entry_screen, ${screen}),
        screen_flow = case
          when ${screen} is null or ${screen} = screen_flow[cardinality(screen_flow)]
            or cardinality(screen_flow) >= ${MAX_SESSION_SCREENS} then screen_flow
          else screen_flow || ${screen} end`,
    );
    return { success: true as const };
  },
});

export const endSession = route({
  ...sessionRoute,
  method: "PUT",
  summary: "End a session; a repeat keeps the first end time",
  body: sessionEnd,
  response: sessionEnded,
  async handle({ services, actor, body }) {
    const sent = body.screenFlow?.filter((screen) => screen !== undefined) ?? [];
    const flow = sent.length > 0 ? textArray(sent.slice(0, MAX_SESSION_SCREENS)) : sql`screen_flow`;
    const ended = await changeSession(
      services,
      actor.projectId,
      body.sessionToken,
      sql`
        ended_at = coalesce(ended_at, now()),
        screen_flow = ${flow},
        entry_screen = coalesce(entry_screen, ${sent[0] ?? null}),
        exit_screen = coalesce(${body.exitScreen ?? sent.at(-1) ?? null}, exit_screen, screen_flow[cardinality(screen_flow)]),
        event_count = coalesce(${body.eventCount ?? null}, event_count),
        error_count = coalesce(${body.errorCount ?? null}, error_count)`,
    );
    return { success: true as const, ...ended };
  },
});
