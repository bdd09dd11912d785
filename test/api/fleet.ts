import { expect } from "vitest";
import { type Account, type App, until } from "../support/index.ts";

export const BULK_DELETE = "/admin/devices/bulk-delete";
export const ROOMY = { DELETE_RATE_PER_MINUTE: 100_000 };

/** Enrols through the API. `agent` calls the Worker with the device's token. */
export async function enrol(app: App, project: Account, alias = `phone-${crypto.randomUUID()}`) {
  const { status, body } = await project.api.post("/v1/register", { alias });
  expect(status).toBe(200);
  const agent = app.client({ Authorization: `Bearer ${body.device_token}` });
  return { id: body.device_id, token: body.device_token, alias, agent };
}

/** A client for a device that seedFleet made. */
export function agentOf(app: App, id: string) {
  return app.client({ Authorization: `Bearer token-${id}` });
}

/** Gives each device `heartbeats` rows, interleaved over three daily partitions, a command and a download. */
export async function seedHistory(app: App, ids: string[], heartbeats: number) {
  await app.sql(
    "select ensure_daily_partition('device_heartbeats', current_date - n) from generate_series(0, 3) n",
  );
  await app.sql(
    `with beats as (
       insert into device_heartbeats (device_id, received_at, battery_pct)
       select id, current_date - 1 - n % 3 + n * interval '1 second', n % 100
       from generate_series(1, $2) n, unnest($1::uuid[]) id order by n
     ),
     receipt as (insert into heartbeat_receipts values (overlay(gen_random_uuid()::text placing 'f' from 1)::uuid)),
     commands as (insert into fcm_dispatches (device_id, action) select id, 'ping' from unnest($1::uuid[]) id)
     insert into apk_download_events (device_id, package_name, status)
     select id, 'com.example.app', 'completed' from unnest($1::uuid[]) id`,
    [ids, heartbeats],
  );
}

/** Makes devices by SQL, for sizes that the API would take too long over. Returns their ids by alias. */
export async function seedFleet(
  app: App,
  project: Account,
  count: number,
  { heartbeats = 0, prefix = "unit" } = {},
) {
  const rows = await app.sql(
    `with made as (
       insert into devices (id, project_id, alias, token_hash)
       select id, $1, $3 || '-' || lpad(n::text, 6, '0'), encode(sha256(('token-' || id)::bytea), 'hex')
       from (select n, gen_random_uuid() as id from generate_series(1, $2) n) numbered
       returning id, alias
     ),
     seen as (insert into device_last_status (device_id, project_id, last_seen_at) select id, $1, now() from made)
     select id from made order by alias`,
    [project.id, count, prefix],
  );
  const ids: string[] = rows.map((row) => row.id);
  if (heartbeats > 0) await seedHistory(app, ids, heartbeats);
  return ids;
}

export async function select(project: Account, filter = {}) {
  const { status, body } = await project.api.post("/admin/devices/selection", { filter });
  expect(status).toBe(200);
  return body;
}

/** Deletes, expects a 200, and returns its body. */
export async function remove(project: Account, request: object) {
  const { status, body } = await project.api.post(BULK_DELETE, request);
  expect({ status, message: body.message }).toEqual({ status: 200 });
  return body;
}

export async function runOf(project: Account, operationId: string) {
  return (await project.api.get(`/api/bulk-operations/${operationId}/status`)).body;
}

/** Waits until a run's purge has this status, and returns the purge. */
export function purgeReaches(project: Account, operationId: string, status = "completed") {
  return until(async () => {
    const { purge } = await runOf(project, operationId);
    return purge?.status === status && purge;
  });
}

/** Every page of the list. */
export async function listAll(project: Account, query = {}) {
  const devices = [];
  let cursor = "";
  for (;;) {
    const { status, body } = await project.api.get(
      `/admin/devices?${new URLSearchParams({ ...query, cursor })}`,
    );
    expect(status).toBe(200);
    devices.push(...body.devices);
    if (!body.next_cursor) return { devices, total: body.total_count };
    cursor = body.next_cursor;
  }
}

/** Each row that these devices have, by table, packed or not. The tables come from the catalog, not the plan. */
export async function rowsOf(app: App, ids: string[]) {
  const tables = await app.sql(
    `select c.relname, a.attname from pg_class c join pg_attribute a on a.attrelid = c.oid
     where c.relkind in ('r', 'v') and not c.relispartition and c.relname <> 'packed_heartbeats'
       and c.relnamespace = 'public'::regnamespace
       and (a.attname = 'device_id' or (c.relname = 'devices' and a.attname = 'id'))`,
  );
  const reads = tables.map(
    ({ relname, attname }) =>
      `select '${relname} ' || t::text as row from ${relname} t where ${attname} = any($1::uuid[])`,
  );
  return (await app.sql(`${reads.join(" union all ")} order by 1`, [ids])).map(({ row }) => row);
}

export async function metricsOf(project: Account) {
  const lines: string[] = (await project.api.get("/metrics")).body.trim().split("\n");
  const samples = lines.filter((line) => !line.startsWith("#")).map((line) => line.split(" "));
  return Object.fromEntries(samples.map(([name, value]) => [name, Number(value)]));
}

/** The log lines of one request, once `lastEvent` is among them. */
export function logsOf(app: App, requestId: string, lastEvent: string) {
  return until(() => {
    const lines = app.logs.filter((line) => line.request_id === requestId);
    return lines.some((line) => line.event === lastEvent) && lines;
  });
}
