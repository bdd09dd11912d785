import type { Queryable } from "../database.ts";
import { counted, someOf } from "../output.ts";
import { type Finding, findingOf } from "./finding.ts";

const PARENT = "device_heartbeats";
const DAY_MS = 86_400_000;

interface OldDay {
  name: string;
  /** Heartbeats that retention should take, and those that it leaves to a hold or to their own purge. */
  due: number;
  held: number;
  deleted: number;
}

async function daysPastRetention(db: Queryable, retentionDays: number): Promise<OldDay[]> {
  const { rows } = await db.query<OldDay>(
    `select $1 || to_char(first_at at time zone 'UTC', '_YYYYMMDD') as name,
       sum(size * (id is not null and hold_reason is null)::int)::float8 as due,
       sum(size * (hold_reason is not null)::int)::float8 as held,
       sum(size * (id is null)::int)::float8 as deleted
     from (
       select device_id, first_at, size from packed_heartbeats
       union all select device_id, received_at, 1 from ${PARENT}
     ) stored left join devices on id = device_id
     where first_at < ((now() at time zone 'UTC')::date - $2::int)::timestamp at time zone 'UTC'
     group by 1`,
    [PARENT, retentionDays],
  );
  return rows;
}

function spared(days: OldDay[], why: "held" | "deleted", whose: string): string[] {
  const count = days.reduce((total, day) => total + day[why], 0);
  return count > 0 ? [`Retention spares ${counted(count, "heartbeat")} of ${whose}.`] : [];
}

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
  const nameOf = (daysAhead: number): string =>
    `${PARENT}_${new Date(Date.now() + daysAhead * DAY_MS).toISOString().slice(0, 10).replaceAll("-", "")}`;
  const days = new Set([...rows, ...packed.rows].map(({ name }) => name).filter((name) => name <= nameOf(0)));
  const needed = [nameOf(0), nameOf(1)];
  const missing = needed.filter((name) => !rows.some((row) => row.name === name));
  const detached = rows.filter((row) => !row.attached).map((row) => row.name);
  const old = await daysPastRetention(db, retentionDays);
  // A day's grace, as the cron packs and removes a day only after midnight.
  const expired = [...new Set([...rows, ...old.filter(({ due }) => due > 0)].map(({ name }) => name))]
    .filter((name) => name < nameOf(-retentionDays - 1))
    .sort();
  const about = (names: string[], text: string): string[] =>
    names.length > 0 ? [`${text}: ${someOf(names)}.`] : [];

  return findingOf(`${counted(days.size, "day")} of heartbeats, and room for tomorrow.`, {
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
    notes: [...spared(old, "held", "devices on hold"), ...spared(old, "deleted", "deleted devices")],
  });
}
