import { neon, neonConfig } from "@neondatabase/serverless";
import { afterEach, beforeAll, expect, test } from "vitest";
import { type Gateway, startGateway } from "../../cli/stack/gateway.ts";
import { MAX_MESSAGE_BYTES } from "../../cli/stack/neon-protocol.ts";
import { freePort } from "../../cli/stack/ports.ts";
import { createDatabase } from "../support/database.ts";
import { GatewayProbe } from "../support/gateway-probe.ts";
import { until } from "../support/until.ts";

const probe = new GatewayProbe();
let url: string;
let gateway: Gateway;
let sql: ReturnType<typeof neon>;

beforeAll(async () => {
  url = await createDatabase({ migrated: false });
  gateway = await startGateway(url, probe.hook);
  neonConfig.fetchEndpoint = gateway.url;
  sql = neon(url);
  await sql`create table t (n int primary key)`;
  return () => gateway[Symbol.asyncDispose]();
});
afterEach(() => sql`truncate t`);

function post(body, headers = {}, endpoint = gateway.url) {
  const driver = { "Neon-Connection-String": url, "Neon-Raw-Text-Output": "true", "Neon-Array-Mode": "true" };
  return fetch(endpoint, { method: "POST", body, headers: { ...driver, ...headers } });
}

test("a reply that is to be lost is lost even if it is an error, which might pass for a refusal", async () => {
  probe.loseNextReply();
  await expect(post(JSON.stringify({ query: "select 1 / 0" }))).rejects.toThrow("fetch failed");
});

test("the database is set up like Neon's", async () => {
  expect(
    await sql`select rolsuper, current_setting('timezone') as zone, lower('ÉΩ') from pg_roles where rolname = user`,
  ).toEqual([{ rolsuper: false, zone: "UTC", lower: "éω" }]);
});

test("values make the round trip through the driver", async () => {
  const [row] =
    await sql`select ${"é😀'"}::text as text, ${[1, null]}::int[] as list, ${{ a: 1 }}::jsonb as json,
    ${null}::int as nothing, ${new Date(0)}::timestamptz as time, 9007199254740993 as big, true as flag`;
  expect(row).toEqual({
    text: "é😀'",
    list: [1, null],
    json: { a: 1 },
    nothing: null,
    time: new Date(0),
    big: "9007199254740993",
    flag: true,
  });
});

test("a reply holds raw text", async () => {
  expect(await (await post('{"query": "select true as a", "params": []}')).json()).toMatchObject({
    fields: [{ name: "a", dataTypeID: 16 }],
    rows: [["t"]],
    command: "SELECT",
    rowCount: 1,
    rowAsArray: true,
  });
});

test("a batch is one transaction, and its error has Postgres's fields", async () => {
  const batch = sql.transaction([sql`insert into t values (1)`, sql`insert into t values (1)`]);
  await expect(batch).rejects.toMatchObject({ code: "23505", constraint: "t_pkey", severity: "ERROR" });
  expect(await sql`select n from t`).toEqual([]);
});

test("a batch takes its isolation level and modes", async () => {
  const names = ["isolation", "read_only", "deferrable"];
  const results = await sql.transaction(
    names.map((name) => sql`select current_setting(${`transaction_${name}`}) as value`),
    { isolationLevel: "Serializable", readOnly: true, deferrable: true },
  );
  expect(results.map(([row]) => row.value)).toEqual(["serializable", "on", "on"]);
});

test("a query is one statement", async () => {
  await expect(sql.query("select 1; select 2")).rejects.toMatchObject({ code: "42601" });
});

test("no state outlives its request", async () => {
  await sql`set work_mem = '77MB'`;
  await sql`create temporary table scratch ()`;
  await sql`select pg_advisory_lock(1)`;
  await sql`begin`;
  const leftovers = () => sql`
    select from pg_locks l join pg_database d on d.oid = l.database
      where locktype = 'advisory' and datname = current_database()
    union all select from pg_class where relname = 'scratch'
    union all select from pg_stat_activity where datname = current_database() and state = 'idle in transaction'`;
  await until(async () => (await leftovers()).length === 0);
  const everyConnection = Array.from(
    { length: 8 },
    () => sql`select current_setting('work_mem'), pg_sleep(0.05)`,
  );
  for (const [row] of await Promise.all(everyConnection)) expect(row.current_setting).not.toBe("77MB");
});

test("a function keeps its plans from one request to the next", async () => {
  // An immutable call is made while planning, so its value changes only with the plan.
  await sql`create function planned_at() returns text immutable language plpgsql
    as 'begin return clock_timestamp(); end'`;
  await sql`create function plan() returns text language plpgsql as 'begin return (select planned_at()); end'`;
  const plans = new Map();
  const { first, again } = await until(async () => {
    const [{ pid, plan }] = await sql`select pg_backend_pid() as pid, plan()`;
    if (plans.has(pid)) return { first: plans.get(pid), again: plan };
    plans.set(pid, plan);
  });
  expect(again).toBe(first);
});

test.each([
  ["broken JSON", "{", {}],
  ["no query", "null", {}],
  ["too many parameters", JSON.stringify({ query: "select 1", params: Array(65_536).fill(1) }), {}],
  ["an unknown isolation level", '{"queries": []}', { "Neon-Batch-Isolation-Level": "Loose" }],
  ["no raw text header", '{"query": "select 1"}', { "Neon-Raw-Text-Output": "false" }],
  ["no connection string", '{"query": "select 1"}', { "Neon-Connection-String": "" }],
])("refuses %s", async (_, body, headers) => {
  expect((await post(body, headers)).status).toBe(400);
});

test("refuses a wrong password", async () => {
  const wrong = Object.assign(new URL(url), { password: "wrong" });
  await expect(neon(wrong.href)`select 1`).rejects.toThrow("missing or wrong");
});

test("refuses a request or a reply over 64 MiB", async () => {
  expect((await post(Buffer.alloc(MAX_MESSAGE_BYTES + 1))).status).toBe(413);
  const batch = sql.transaction([
    sql`insert into t values (1)`,
    sql`select repeat('x', ${MAX_MESSAGE_BYTES})`,
  ]);
  await expect(batch).rejects.toThrow("HTTP status 507");
  expect(await sql`select n from t`).toEqual([]);
});

test("a failed request runs nothing, and a lost reply has committed", async () => {
  probe.failNext("insert");
  await expect(sql`insert into t values (1)`).rejects.toThrow("HTTP status 500");
  probe.loseNextReply(/insert/);
  await expect(sql.transaction([sql`insert into t values (2)`])).rejects.toThrow("Error connecting");
  expect(await sql`select n from t`).toEqual([{ n: 2 }]);
});

test("carries on after a connection dies in mid-query", async () => {
  await expect(sql`select pg_terminate_backend(pg_backend_pid())`).rejects.toMatchObject({ code: "57P01" });
  expect(await sql`select 1 as n`).toEqual([{ n: 1 }]);
});

test("answers 500 while Postgres is away", async () => {
  const away = Object.assign(new URL(url), { port: await freePort() }).href;
  await using lonely = await startGateway(away);
  expect((await post('{"query": "select 1"}', { "Neon-Connection-String": away }, lonely.url)).status).toBe(
    500,
  );
});
