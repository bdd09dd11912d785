import { expect, test } from "vitest";
import { useApp } from "../../../support/index.ts";
import { enrol } from "../../fleet.ts";

const app = useApp();

/** Each partition's distance in days from today. */
async function days() {
  const rows = await app.sql(`
    select to_date(right(relname, 8), 'YYYYMMDD') - current_date as day
    from pg_class where relkind = 'r' and relname like 'device_heartbeats%' order by 1`);
  return rows.map(({ day }) => day);
}

test("heartbeats that find no partition create it and lose nothing", async () => {
  expect(await days()).toEqual([]);
  const { agent } = await enrol(app, app.admin);
  const replies = await Promise.all(Array.from({ length: 8 }, () => agent.post("/v1/heartbeat", {})));

  expect(replies.map(({ status }) => status)).toEqual(Array(8).fill(200));
  expect(await app.sql("select from device_heartbeats")).toHaveLength(8);
});

test("the cron creates days ahead and drops closed ones, a half-dropped one too", async () => {
  await app.sql(
    "select ensure_daily_partition('device_heartbeats', current_date - n) from unnest(array[30, 31, 40]) n",
  );
  const [{ old, ahead }] = await app.sql(
    "select to_char(current_date - 40, 'YYYYMMDD') as old, to_char(current_date + 3, 'YYYYMMDD') as ahead",
  );
  await app.sql(
    `alter table device_heartbeats detach partition device_heartbeats_${old}; drop table device_heartbeats_${ahead}`,
  );

  await app.cron();
  expect(await days()).toEqual([0, 1, 2, 3]);
});
