import { sql } from "drizzle-orm";
import { afterEach, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { seedSilentFleet } from "../../cli/demo/silent-fleet.ts";
import { rateLimiter, slowWakeUp } from "../../cli/stack/neon-limits.ts";
import { connect, queryRows, transact } from "../../worker/db/client.ts";
import { isDatabaseAway } from "../../worker/db/errors.ts";
import { parseSettings } from "../../worker/platform/settings.ts";
import { until, useApp } from "../support/index.ts";

const app = useApp({ settings: { JOB_RETRY_SECONDS: 0, PURGE_CHUNK_ROWS: 10 } });
afterEach(() => {
  app.gateway.reset();
  app.faults.reset();
});

describe("a round trip", () => {
  const open = (settings = {}) => connect(parseSettings({ ...app.settings, ...settings }))(() => {});
  const written = async () => (await app.sql("delete from tally returning n")).length;
  const away = (work) => expect(work).rejects.toSatisfy(isDatabaseAway);
  beforeAll(async () => {
    await app.sql(`
      create table tally (n int);
      create function tick() returns int language sql as 'insert into tally values (1) returning n';
      create view ticking as select tick();
      create function tick_once() returns boolean language plpgsql as $$ begin
        if exists (select from tally) then return false; end if;
        return tick() = 1;
      end $$`);
  });

  test("that reads is repeated, alone or as a batch, and is one trip when all is well", async () => {
    const db = open();
    const read = sql`select 'delete' as word, ${7}::int as n`;
    expect(await app.gateway.record(() => queryRows(db, read))).toHaveLength(1);
    app.gateway.loseNextReply();
    expect(await queryRows(db, read)).toEqual([{ word: "delete", n: 7 }]);
    app.gateway.failNext();
    expect(await transact(db, [sql`select 1`, read])).toEqual([{ word: "delete", n: 7 }]);
  });

  test.each([
    ["an insert", ["insert into tally values (1)"]],
    ["a with", ["with added as (insert into tally values (1) returning n) select n from added"]],
    ["a batch", ["select 1", "insert into tally values (1)"]],
    ["a function", ["select tick()"]],
    ["a function behind a view", ["select * from ticking"]],
    ["a function that would only read the second time", ["select tick_once()"]],
  ])("that may have written is not: %s", async (_, texts) => {
    const [first, ...rest] = texts.map(sql.raw);
    app.gateway.loseNextReply();
    await away(rest.length > 0 ? transact(open(), [first, ...rest]) : queryRows(open(), first));
    expect(await written()).toBe(1);
  });

  test.each(["rate-limit", "asleep"])("that was turned away (%s) is tried three times", async (verdict) => {
    const write = () => queryRows(open(), sql`select tick()`);
    let refusals = 2;
    app.gateway.intercept(() => (refusals-- > 0 ? verdict : undefined));
    await write();
    refusals = 3;
    await away(write());
    expect([refusals, await written()]).toEqual([0, 1]);
  });

  test("that Postgres refused is not repeated", async () => {
    const refused = () => expect(queryRows(open(), sql`select 1 / 0`)).rejects.toThrow();
    expect(await app.gateway.record(refused)).toHaveLength(1);
  });
});

test("a request with a key outlives the loss of any one read", async () => {
  const { api } = await app.newProject();
  const trips = await app.gateway.record(() => api.get("/admin/devices"));
  expect(trips.length).toBeGreaterThan(1);
  for (const { statements } of trips) {
    app.gateway.loseNextReply(statements[0].query);
    expect((await api.get("/admin/devices")).status).toBe(200);
  }
});

async function smallFleet() {
  const project = await app.newProject();
  const { ids, tokenOf } = await seedSilentFleet(app.pool, {
    projectId: project.id,
    devices: 4,
    heartbeats: 9,
  });
  const agent = app.client({ Authorization: `Bearer ${tokenOf(ids.pop())}` });
  return { project, ids, beat: () => agent.post("/v1/heartbeat", {}) };
}

function expectComeBackLater({ status, headers, body }) {
  expect([status, headers.get("retry-after")]).toEqual([503, "5"]);
  expect(body.message).toContain("may have been made");
}

describe("devices are told to come back, and jobs finish", () => {
  async function throughOutage(begin, attempts) {
    const { project, ids, beat } = await smallFleet();
    app.faults.queue = "held";
    const { body } = await project.api.post("/admin/devices/bulk-delete", { device_ids: ids, export: true });
    await app.faults.untilHeld("export");
    const end = begin();
    expectComeBackLater(await beat());
    // Each attempt leaves a new message, which is delivered here without its delay.
    for (let attempt = 0; attempt < attempts; attempt++) {
      const count = app.faults.held.length;
      await app.faults.release();
      await until(() => app.faults.held.length >= count);
    }
    end();
    app.faults.queue = "normal";
    await app.faults.release();
    await until(async () => {
      const [purge] = await app.sql("select status from purge_jobs where run_id = $1", [body.operation_id]);
      return purge.status === "completed";
    });
    await until(async () => (await beat()).status === 200);
  }

  test("under the rate limiter, for longer than a message's six tries", () =>
    throughOutage(() => {
      const lift = app.gateway.intercept(rateLimiter(0, 0));
      return () => {
        lift();
        app.gateway.intercept(rateLimiter(20, 2));
      };
    }, 7));

  test("during a slow wake-up", () =>
    throughOutage(() => {
      const { promise, resolve } = Promise.withResolvers();
      app.gateway.intercept(slowWakeUp(promise, 10));
      return resolve;
    }, 1));

  test("while nothing answers", () => throughOutage(() => app.gateway.fail(), 1));
});

test("a query has a time limit, and the answer does not say that nothing changed", async () => {
  await app.restart({ QUERY_TIMEOUT_MS: 300 });
  const { beat } = await smallFleet();
  const { promise, resolve } = Promise.withResolvers();
  onTestFinished(resolve);
  app.gateway.intercept(slowWakeUp(promise, 600_000));
  expectComeBackLater(await beat());
  await until(() => app.logs.some(({ error }) => error?.includes("No answer in 300 ms")));
});
