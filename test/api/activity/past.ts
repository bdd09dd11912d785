import type { Account, App, Client } from "../../support/index.ts";

/** Ended deletes, each with its purge and audit entry. One in 100 has failed, and one purge in 10,000. */
export async function seedRuns(app: App, { id, userId, username }: Account, count: number) {
  await app.sql(
    `with numbered as materialized (
       select n, gen_random_uuid() as id, gen_random_uuid() as device, now() - ($4 - n) * interval '1 minute' as at
       from generate_series(1, $4::int) n
     ),
     runs as (
       insert into bulk_operation_runs (id, project_id, user_id, actor_name, resource, action, status, total_items,
         succeeded, request_id, duration_ms, created_at, finished_at)
       select id, $1, $2, $3, 'devices', 'delete', case n % 100 when 0 then 'failed' else 'completed' end, 1,
         1, 'req_' || n, n % 300, at, at
       from numbered
     ),
     batches as (
       insert into deleted_device_batches (run_id, seq, device_ids, aliases, tokens)
       select id, 0, array[device], array['past-' || n], 0 from numbered
     ),
     jobs as (
       insert into purge_jobs (run_id, status, rows_deleted, enqueued_at, verified_at)
       select id, case n % 10000 when 1 then 'failed' else 'completed' end, '{"device_heartbeats": 7}', at,
         case when n % 10000 <> 1 then at end
       from numbered
     )
     insert into audit_log (project_id, event, admin_id, actor_name, request_id, details, created_at)
     select $1, 'device.hard_delete.completed', $2, $3, 'req_' || n, jsonb_build_object('operation_id', id), at
     from numbered order by n`,
    [id, userId, username, count],
  );
  // The ledger would have taken them long ago.
  await app.sql("delete from ledger_outbox where project_id = $1", [id]);
}

/** The pages of tables and indexes that a GET reads, found by running its queries again. */
export async function buffersOf(app: App, api: Client, path: string): Promise<number> {
  const trips = await app.gateway.record(() => api.get(path));
  const client = await app.pool.connect();
  let total = 0;
  for (const { query, params } of trips.flatMap(({ statements }) => statements)) {
    if (query.includes("api_keys")) continue;
    // The first run also reads the catalog.
    await client.query(query, params);
    const { rows } = await client.query(`explain (analyze, buffers, format json) ${query}`, params);
    const [{ Plan }] = rows[0]["QUERY PLAN"];
    total += Plan["Shared Hit Blocks"] + Plan["Shared Read Blocks"];
  }
  client.release();
  return total;
}
