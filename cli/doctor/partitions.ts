import type { Queryable } from "../database.ts";
import { someOf } from "../output.ts";
import { type Finding, findingOf } from "./finding.ts";

const PARENT = "device_heartbeats";
const DAY_MS = 86_400_000;

export async function checkPartitions(db: Queryable, retentionDays: number): Promise<Finding> {
  const { rows } = await db.query<{ name: string; attached: boolean }>(
    `select relname as name, coalesce(not inhdetachpending, false) as attached
     from pg_class left join pg_inherits on inhrelid = oid
     where relkind = 'r' and pg_table_is_visible(oid) and relname ~ $1 order by relname`,
    [`^${PARENT}_[0-9]{8}$`],
  );
  const packed = await db.query<{ name: string }>(
    `select $1 || to_char(day at time zone 'UTC', '_YYYYMMDD') as name
     from generate_series((select date_bin('1 day', min(first_at), 'epoch') from packed_heartbeats), now(), '24 hours') day
     where exists (select from packed_heartbeats where first_at >= day and first_at < day + interval '24 hours')`,
    [PARENT],
  );
  const days = new Set([...rows, ...packed.rows].map(({ name }) => name));
  const nameOf = (daysAhead: number): string =>
    `${PARENT}_${new Date(Date.now() + daysAhead * DAY_MS).toISOString().slice(0, 10).replaceAll("-", "")}`;
  const needed = [nameOf(0), nameOf(1)];
  const missing = needed.filter((name) => !rows.some((row) => row.name === name));
  const detached = rows.filter((row) => !row.attached).map((row) => row.name);
  // A day's grace, as the cron packs and drops a partition only after midnight.
  const expired = rows.map((row) => row.name).filter((name) => name < nameOf(-retentionDays - 1));
  const about = (names: string[], text: string): string[] =>
    names.length > 0 ? [`${text}: ${someOf(names)}.`] : [];

  return findingOf(`${days.size} days of heartbeats, with today and tomorrow.`, {
    failures: about(
      detached.filter((name) => name >= nameOf(0)),
      "Heartbeats cannot be stored until these are attached again",
    ),
    warnings: [
      ...about(missing, "The cron has not created these yet; check that it runs"),
      ...about(
        detached.filter((name) => name < nameOf(0)),
        "Detached but not dropped",
      ),
      ...about(expired, `Older than the retention of ${retentionDays} days`),
    ],
  });
}
