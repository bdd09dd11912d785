import { readdirSync } from "node:fs";
import { is } from "drizzle-orm";
import { getTableConfig, PgTable } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { useApp } from "../support/index.ts";

const app = useApp();

test("the console is served under /console with a strict policy, and the API is never swallowed by it", async () => {
  const get = (path: string) => app.client({ "Sec-Fetch-Mode": "navigate" }).get(path);
  expect((await get("/")).headers.get("location")).toBe("/console/");
  for (const path of ["/console", "/console/devices/anything"]) {
    expect((await get(path)).headers.get("content-security-policy")).toContain("default-src 'none'");
  }
  expect((await get("/console/assets/old.js")).status).toBe(404);
  expect(await get("/admin/nothing")).toMatchObject({ status: 404, body: { error: "NotFound" } });
  expect((await get("/admin/devices/bulk-delete")).headers.get("allow")).toBe("POST");
});

test("health follows the database", async () => {
  const recover = app.gateway.fail("select 1");
  expect((await app.client().get("/healthz")).status).toBe(503);
  recover();
  expect((await app.client().get("/healthz")).status).toBe(200);
});

test("the drizzle schema describes the migrated tables", async () => {
  const folder = new URL("../../worker/db/schema/", import.meta.url);
  const modules = await Promise.all(readdirSync(folder).map((file) => import(new URL(file, folder).href)));
  const tables = modules
    .flatMap(Object.values)
    .filter((value) => is(value, PgTable))
    .map(getTableConfig);
  expect(tables.length).toBeGreaterThan(10);
  for (const { name, columns } of tables) {
    const stored = await app.sql(
      `select attname || ' ' || format_type(atttypid, null) || ' ' || attnotnull as line
       from pg_attribute where attrelid = $1::regclass and attnum > 0 and not attisdropped`,
      [name],
    );
    const declared = columns.map((column) => `${column.name} ${column.getSQLType()} ${column.notNull}`);
    expect.soft([name, ...declared.sort()]).toEqual([name, ...stored.map(({ line }) => line).sort()]);
  }
});

test("a large upload that is refused gets its answer, and not a broken pipe", async () => {
  const body = new Uint8Array(8_000_000);
  for (let round = 0; round < 5; round++) {
    expect((await app.admin.api.post("/admin/devices/selection", body)).status).toBe(413);
    expect((await app.client().post("/admin/devices/import", body)).status).toBe(401);
  }
});
