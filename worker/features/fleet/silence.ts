import { type SQL, sql } from "drizzle-orm";
import type { Silence } from "../../contract/fleet/overview.ts";
import type { Settings } from "../../platform/settings.ts";
import { matchDevices } from "./filter.ts";

const SPAN_STARTS_DAYS = [0, 1, 7, 30, 90, 365];

type Span = Omit<Silence[number], "devices">;

export function silenceSpans(): Span[] {
  const now = Date.now();
  const ago = (days: number | null): string | undefined =>
    days ? new Date(now - days * 86_400_000).toISOString() : undefined;
  return SPAN_STARTS_DAYS.map((min_days, index) => {
    const max_days = SPAN_STARTS_DAYS[index + 1] ?? null;
    const filter = {
      status: "offline",
      last_seen_before: ago(min_days),
      last_seen_after: ago(max_days),
    } as const;
    return { min_days, max_days, filter };
  });
}

/** A count for each span, by the list's own filter. */
export function countSilence(settings: Settings, projectId: string, spans: Span[], among = sql`true`): SQL {
  const counts = spans.map(
    ({ filter }) => sql`count(*) filter (where ${among} and ${matchDevices(settings, projectId, filter)})`,
  );
  return sql`json_build_array(${sql.join(counts, sql`, `)})`;
}
