import { afterEach, describe, expect, test } from "vitest";
import { runRoundTrip } from "../../../../cli/stack/neon-protocol.ts";
import { until, useApp } from "../../../support/index.ts";
import { agentOf, remove, seedFleet, seedHistory } from "../../fleet.ts";
import { holdLocks, untilBlocked } from "../../locks.ts";
import { minutesAgo } from "../lorawan/events.ts";

const app = useApp({ settings: { HEARTBEAT_BATCHERS: 1 } });
afterEach(() => app.gateway.reset());

const STORE = "store_heartbeats";
const beat = (id, report = {}) => agentOf(app, id).post("/v1/heartbeat", report);
const read = async (id) => (await app.admin.api.get(`/admin/devices/${id}`)).body;
const rowsOf = async (ids) =>
  (await app.sql("select from device_heartbeats where device_id = any($1)", [ids])).length;
const statuses = (replies) => replies.map(({ status }) => status);

async function newFleet(size: number) {
  await seedHistory(app, [], 0);
  return seedFleet(app, app.admin, size, { prefix: crypto.randomUUID() });
}

/** Keeps the batcher's four statements busy until it has been sent every report, so that they share the fifth. */
async function inOneBatch(reports: [id: string, report?: object][]) {
  const [busy, batch] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const trips = [];
  app.gateway.intercept((trip) => {
    if (trip.statements[0].query.includes(STORE)) return (trips.push(trip) <= 4 ? busy : batch).promise;
  });
  const earlier = [];
  for (const id of await newFleet(4)) {
    earlier.push(beat(id));
    await until(() => trips.length === earlier.length);
  }
  const replies = [];
  for (const [id, report] of reports) {
    const before = await app.faults.reportsBatched();
    replies.push(beat(id, report));
    await until(async () => (await app.faults.reportsBatched()) > before);
  }
  busy.resolve();
  await Promise.all([until(() => trips.length === 5), ...earlier]);
  return { replies, release: batch.resolve, statements: () => trips.length - 4 };
}

test("heartbeats share one statement, and each gets its own answer once that has committed", async () => {
  const [first, second, gone] = await newFleet(3);
  app.faults.kv = "empty";
  await remove(app.admin, { device_ids: [gone] });
  await app.admin.api.post(`/admin/devices/${second}/dispatches`, { action: "ring" });
  const { replies, release, statements } = await inOneBatch([
    [first],
    [gone],
    ["stranger"],
    [second],
    [second],
  ]);
  expect(await Promise.race([...replies, rowsOf([first, second])])).toBe(0);

  release();
  const answers = await Promise.all(replies);
  expect(statuses(answers)).toEqual([200, 410, 401, 200, 200]);
  expect(answers.map(({ body }) => body.dispatches?.length)).toEqual([
    undefined,
    undefined,
    undefined,
    1,
    undefined,
  ]);
  expect([statements(), await rowsOf([first, second, gone])]).toEqual([1, 3]);
});

test("long commands are fetched alone, so that they cannot make a batch's reply too large", async () => {
  const [long, short] = await newFleet(2);
  const payloads = [{ file: "x".repeat(60_000) }, { volume: 3 }];
  for (const [at, id] of [long, short].entries())
    await app.admin.api.post(`/admin/devices/${id}/dispatches`, { action: "set", payload: payloads[at] });
  const { replies, release, statements } = await inOneBatch([[long], [short]]);
  release();
  expect((await Promise.all(replies)).map(({ body }) => body.dispatches)).toMatchObject(
    payloads.map((payload) => [{ payload }]),
  );
  expect([statements(), await rowsOf([long, short])]).toEqual([2, 2]);
});

test("one device's reports in a batch count in turn", async () => {
  const [id] = await newFleet(1);
  const { replies, release } = await inOneBatch([
    [id, { timestamp_utc: minutesAgo(9), battery: { pct: 9 }, system: { model: "T3" } }],
    [id, { timestamp_utc: minutesAgo(1), battery: { pct: 1 } }],
    [id, { timestamp_utc: minutesAgo(5), battery: { pct: 5 }, system: { model: "late" } }],
  ]);
  await Promise.all([release(), ...replies]);
  expect([await read(id), await rowsOf([id])]).toMatchObject([{ battery_pct: 1, model: "T3" }, 3]);
});

test("a report that Postgres refuses fails alone", async () => {
  const ids = await newFleet(3);
  await app.sql("alter table device_last_status add constraint poisoned check (model <> 'poison')");
  const { replies, release } = await inOneBatch([
    [ids[0]],
    [ids[1], { system: { model: "poison" } }],
    [ids[2]],
  ]);
  release();
  expect([statuses(await Promise.all(replies)), await rowsOf(ids)]).toEqual([[200, 500, 200], 2]);
});

test.each(["devices where id", "device_last_status where device_id"])(
  "a lock on %s = one device stalls that device only",
  async (rows) => {
    const [locked, free] = await newFleet(2);
    const unlock = await holdLocks(app, `select from ${rows} = $1 for update`, [locked]);
    const { replies, release } = await inOneBatch([[locked], [free]]);
    release();
    expect((await replies[1]).status).toBe(200);
    await untilBlocked(app, 1);
    await unlock();
    expect([(await replies[0]).status, await rowsOf([locked, free])]).toEqual([200, 2]);
  },
);

test.each(["before", "after"])(
  "a batcher that is lost %s its commit costs no row, doubles none, and loses no command",
  async (when) => {
    const [id] = await newFleet(1);
    await app.admin.api.post(`/admin/devices/${id}/dispatches`, { action: "ring" });
    const sent = Promise.withResolvers<never>();
    app.gateway.intercept((trip) => void (trip.statements[0].query.includes(STORE) && sent.resolve(trip)));
    const hold = app.gateway.holdNext(STORE);
    const reply = beat(id);
    const commit = async () => {
      const client = await app.pool.connect();
      await runRoundTrip(client, await sent.promise).finally(() => client.release());
    };
    await hold.reached;
    if (when === "after") await commit();
    await app.faults.killBatchers(1);

    expect((await reply).body.dispatches).toMatchObject([{ action: "ring" }]);
    // The dead batcher's statement may still arrive.
    await commit();
    hold.release("fail");
    expect(await rowsOf([id])).toBe(1);
    expect((await beat(id)).body).toEqual({ ok: true, next_heartbeat_seconds: expect.any(Number) });
  },
);

test("the cron forgets receipts that are too old to matter", async () => {
  const [id] = await newFleet(1);
  await beat(id);
  const count = async () => (await app.sql("select from heartbeat_receipts")).length;
  const fresh = await count();
  const hourAgo = (Date.now() - 3_600_000).toString(16).padStart(12, "0").padEnd(32, "f");
  await app.sql("insert into heartbeat_receipts values ($1)", [hourAgo]);
  await app.cron();
  expect(await count()).toBe(fresh);
});

describe("an agent's clock", () => {
  const tell = async (id, timestamp_utc, pct) => {
    expect((await beat(id, { timestamp_utc, battery: { pct }, app_version: `v${pct}` })).status).toBe(200);
    return read(id);
  };

  test.each([minutesAgo(30), "1970-01-01T00:01:00Z", "2099-01-01T00:00:00Z"])(
    "a report dated %s is history, and not the latest state",
    async (time) => {
      const [id] = await newFleet(1);
      await tell(id, minutesAgo(5), 80);
      for (const _ of [1, 2])
        expect(await tell(id, time, 3)).toMatchObject({ battery_pct: 80, agent_version: "v80" });
      expect([(await tell(id, minutesAgo(4), 79)).battery_pct, await rowsOf([id])]).toEqual([79, 4]);
    },
  );

  test.each([-400 * 1440, -20 * 365 * 1440, 1440])(
    "one that jumps by %i minutes counts again once it keeps step",
    async (jump) => {
      const [id] = await newFleet(1);
      await tell(id, minutesAgo(0), 80);
      expect((await tell(id, minutesAgo(-jump), 79)).battery_pct).toBe(80);
      await app.sql(
        "update device_last_status set last_seen_at = now() - interval '10 minutes' where device_id = $1",
        [id],
      );
      expect((await tell(id, minutesAgo(-jump), 78)).battery_pct).toBe(78);
      expect((await tell(id, minutesAgo(0), 77)).battery_pct).toBe(77);
    },
  );
});

test.each([1, 0])(
  "with %i batchers, a wave of devices is spread out, and one device's backlog is not",
  async (batchers) => {
    await app.restart({ HEARTBEAT_BATCHERS: batchers });
    const ids = await newFleet(70);
    const waits = async (senders) =>
      (await Promise.all(senders.map((id) => beat(id)))).map(({ body }) => body.next_heartbeat_seconds);
    expect(await waits([...Array(30).fill(ids[0]), ...ids.slice(1, 10)])).toEqual(Array(39).fill(600));

    const spread = await waits(ids);
    expect(new Set(spread).size).toBeGreaterThan(10);
    expect(spread.filter((seconds) => !(seconds >= 540 && seconds <= 660))).toEqual([]);
    expect(await rowsOf(ids)).toBe(109);
  },
);
