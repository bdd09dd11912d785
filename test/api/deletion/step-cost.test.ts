import { beforeAll, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import { purgeReaches, ROOMY, remove, seedFleet } from "../fleet.ts";
import { accepted, cleanUp } from "../sources/apps/apps.ts";
import { settled } from "./cleanup/full-project.ts";
import { rehearse } from "./rehearse.ts";

const CHUNK_ROWS = 100;
const app = useApp({ settings: { ...ROOMY, PURGE_CHUNK_ROWS: CHUNK_ROWS, CLEANUP_TRANSACTION_ROWS: 1 } });
beforeAll(() => app.cron());

/** One heartbeat at noon of each day, from `newest` to `oldest` days ago. */
const seedPacked = (ids, newest, oldest) =>
  app.sql(
    `insert into packed_heartbeats
     select id, at, at, 1, array[at], '{1}', '{t}', '{1}', '{1}', '{1}', '{wifi}', '{down}', '{1.5.0}'
     from generate_series($3::int, $2::int, -1) ago, unnest($1::uuid[]) id,
       lateral (select date_bin('1 day', now(), 'epoch') + (12 - 24 * ago) * interval '1 hour' as at) noon`,
    [ids, newest, oldest],
  );
const seedSessions = (project, id, sessions, logs) =>
  app.sql(
    `with session as (
       insert into app_sessions (project_id, device_id, session_token) select $1, $2, n from generate_series(1, $3) n
       returning id
     )
     insert into app_logs (project_id, device_id, session_id, message)
     select $1, $2, id, 'line' from session, generate_series(1, $4)`,
    [project.id, id, sessions, logs],
  );
const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
const deleteHistory = async (project, request) =>
  settled(app, project, (await project.api.post("/api/cleanup/history", request)).body.id);

test("deleting recent heartbeats reads no packed day from before them", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 20);
  await seedPacked(ids, 3, 29);
  await app.sql("insert into device_heartbeats (device_id) select unnest($1::uuid[])", [ids]);
  const read = rehearse(app, "with ties", "packed_heartbeats");
  expect((await deleteHistory(project, { from: hoursAgo(24) })).succeeded).toBe(20);
  expect(Math.max(...read)).toBe(0);
});

test.each([
  [12, 40, [120, 120, 120, 120]],
  [2, 350, [100, 100, 150, 100, 100, 150]],
])(
  "steps that delete %i sessions of %i logs count the logs that they detach",
  async (sessions, logs, steps) => {
    const project = await app.newProject();
    const [id] = await seedFleet(app, project, 1);
    await seedSessions(project, id, sessions, logs);
    const rewritten = rehearse(app, 'delete from "app_sessions"', "app_logs", "n_tup_upd");
    const { operation_id } = (await cleanUp(project, "sessions")).body;
    expect((await settled(app, project, operation_id)).succeeded).toBe(sessions);
    expect(rewritten).toEqual(steps);
    expect(await app.sql("select from app_logs where device_id = $1", [id])).toHaveLength(sessions * logs);
  },
);

test("a purge ends when the step that puts a session off deletes most of its logs", async () => {
  const project = await app.newProject();
  const device_ids = await seedFleet(app, project, 1);
  await seedSessions(project, device_ids[0], 1, 130);
  const { operation_id } = await remove(project, { device_ids });
  expect((await purgeReaches(project, operation_id)).rows_deleted).toMatchObject({
    app_sessions: 1,
    app_logs: 130,
  });
});

test("a step does not count the logs of every large session that is still to come", async () => {
  const project = await app.newProject();
  const [id] = await seedFleet(app, project, 1);
  await seedSessions(project, id, 12, 110);
  const read = rehearse(app, 'delete from "app_sessions"', "app_logs");
  await settled(app, project, (await cleanUp(project, "sessions")).body.operation_id);
  expect(Math.max(...read)).toBeLessThan(10 * CHUNK_ROWS);
});

test("retention finds what has expired without reading all the history that it spares", async () => {
  const project = await app.newProject();
  const [live, ...spared] = await seedFleet(app, project, 41);
  await seedPacked(spared, 40, 339);
  await seedPacked([live], 30, 32);
  await accepted(project.api.post("/admin/devices/hold", { device_ids: spared.slice(20), reason: "Keep" }));
  await remove(project, { device_ids: spared.slice(0, 20), purge_history: false });
  const read = rehearse(app, '"deviceIds"', "packed_heartbeats");
  const left = async (ids) =>
    (await app.sql("select from packed_heartbeats where device_id = any($1)", [ids])).length;
  await app.cron();
  await until(async () => (await left([live])) === 1);
  expect(await left(spared)).toBe(12_000);
  expect(Math.max(...read)).toBeLessThan(2000);
});
