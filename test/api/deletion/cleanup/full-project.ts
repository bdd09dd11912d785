import { type App, until } from "../../../support/index.ts";
import { remove, runOf, seedFleet, seedHistory } from "../../fleet.ts";
import { sdkOf, useTheApp } from "../../sources/apps/apps.ts";

async function seedSensor(app: App, projectId: string, devEui: string): Promise<string> {
  const [{ id }] = await app.sql(
    `with made as (
       insert into devices (project_id, kind, alias, dev_eui) values ($1, 'lorawan', 'sensor', $2) returning id
     ),
     seen as (insert into device_last_status (device_id, project_id) select id, $1 from made),
     frames as (insert into lorawan_frames (device_id) select id from made, generate_series(1, 3))
     select id from made`,
    [projectId, devEui],
  );
  return id;
}

/** A row in each table that has nothing to do with devices. `runId` stands in wherever a run is needed. */
function seedTheRest(app: App, projectId: string, runId: string) {
  return app.sql(
    `with version as (
       insert into policy_versions (project_id, policy_id, version, name, type, settings, assignments, origin, author_name)
       values ($1, gen_random_uuid(), 1, 'Wi-Fi', 'deviceConfiguration', '{}', '[]', 'edit', 'owner') returning *
     ),
     policy as (
       insert into policies (id, project_id, name, type, current_version_id)
       select policy_id, $1, name, type, id from version
     ),
     backup as (
       insert into backup_sets (id, project_id, name, include_assignments, author_name, operation_id)
       values ($2, $1, 'Weekly', true, 'owner', $2)
     ),
     backed_up as (insert into backup_items select $2, id from version),
     restore as (insert into restore_runs (id) values ($2)),
     item as (insert into bulk_operation_items (run_id, place, item_id) values ($2, 1, 'item')),
     intune as (insert into intune_connections values ($1, 'tenant', 'client', 'sealed')),
     rule as (insert into cleanup_rules (project_id, kind, days, max_share_pct) values ($1, 'silent_devices', 30, 10)),
     invited as (
       insert into invitations (token_hash, username, project_id, role, expires_at) values ($2::uuid::text, 'guest', $1, 'viewer', 'infinity')
     ),
     signed_out as (insert into ended_logins values ($2::uuid::text, 'infinity')),
     pending as (insert into pending_device_batches (run_id, seq, device_ids) values ($2, 0, '{}')),
     due as (insert into due_devices values ($2, $2)),
     receipt as (insert into receipts values ($2, '{}')),
     own_receipt as (insert into device_receipts values ($2, $2, '{}')),
     noticed as (insert into restores (is_open) values (false) returning id),
     recovered as (
       insert into restored_runs (run_id, restore_id, first_run_id, had_begun, is_settled) select $2, id, $2, false, true from noticed
     ),
     returned as (insert into returned_devices (id, run_id) values ($2, $2)),
     staged as (insert into export_staging values ($2, $2, '{}')),
     hook as (
       insert into webhooks (id, project_id, format, state, sealed, shown_url, origin, created_by)
       values ($2, $1, 'standard', 'off', 'sealed', 'http://127.0.0.1', 'http://127.0.0.1', 'owner')
     ),
     delivery as (insert into webhook_deliveries (webhook_id, audit_id, status) values ($2, 1, 'delivered'))
     insert into fleet_samples values ($1, now(), 9, 6)`,
    [projectId, runId],
  );
}

/**
 * A project with rows in every table. It has four devices of each kind: one to delete, one bystander,
 * one on hold, and one that an earlier delete removed while keeping its history.
 */
export async function fullProject(app: App) {
  const project = await app.newProject();
  const sdk = await sdkOf(app, project);
  const four = [0, 1, 2, 3];
  const phones = await seedFleet(app, project, 4);
  await seedHistory(app, phones, 3);
  await app.sql(
    `insert into packed_heartbeats select id, at, at, 1, array[at], '{1}', '{t}', '{1}', '{1}', '{1}', '{wifi}', '{down}', '{1}'
     from unnest($1::uuid[]) id, (select now() - interval '9 days' as at) day`,
    [phones],
  );
  await app.sql("update devices set tags = '{lab}' where id = any($1)", [phones]);
  const devEuis = four.map((n) => `A84041000000000${n}`);
  const sensors = await Promise.all(devEuis.map((devEui) => seedSensor(app, project.id, devEui)));
  const apps = await Promise.all(four.map(async (n) => (await useTheApp(sdk, `install-${n}`)).id));
  await sdk.post("/api/logs", { message: "From no device" });
  const [chosen, bystanders, held, earlier] = four.map((n) => [phones[n], sensors[n], apps[n]]);
  await app.sql("update devices set hold_reason = 'Evidence' where id = any($1)", [held]);

  const { operation_id } = await remove(project, { device_ids: earlier, purge_history: false, export: true });
  await until(
    async () => (await app.sql("select from device_exports where status = 'running'")).length === 0,
  );
  await seedTheRest(app, project.id, operation_id);
  return { project, sdk, chosen, bystanders, held, earlier, devEui: devEuis[0], earlierRun: operation_id };
}

/** Waits until the run has ended and no purge is under way. */
export async function settled(app: App, project, operationId: string) {
  await until(async () => (await runOf(project, operationId)).status === "completed");
  await until(
    async () => (await app.sql("select from purge_jobs where status in ('queued', 'running')")).length === 0,
  );
  return runOf(project, operationId);
}

/** Columns that any request may move. */
const VOLATILE = "{last_used_at,claimed_at,counts}";

/** Every row of every table in the catalog. A partitioned table is read through its parent. */
export async function snapshot(app: App) {
  const waiting = "select 1 from ledger_outbox union all select 1 from trace_index where keys is null";
  await until(async () => (await app.sql(waiting)).length === 0);
  const tables = await app.sql(
    `select relname from pg_class
     where relkind in ('r', 'p') and not relispartition and relnamespace = 'public'::regnamespace`,
  );
  const reads = tables.map(
    ({ relname }) =>
      `select '${relname}' as name, coalesce(jsonb_agg(item order by item), '[]') as rows
       from (select to_jsonb(t) - $1::text[] as item from "${relname}" t) items`,
  );
  const read = await app.sql(reads.join(" union all "), [VOLATILE]);
  return Object.fromEntries(read.map(({ name, rows }) => [name, rows]));
}
