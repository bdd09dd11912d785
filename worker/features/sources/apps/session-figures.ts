import { sql } from "drizzle-orm";

/** Worked out on reading, so that neither can disagree with the row. */
export const screenCount = sql<number>`(select count(distinct screen)::int from unnest(screen_flow) screen)`;
export const durationSeconds = sql<number | null>`round(extract(epoch from ended_at - received_at))::int`;
