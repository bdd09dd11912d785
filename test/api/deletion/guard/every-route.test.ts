import { expect, test } from "vitest";
import { signIn } from "../../../support/accounts.ts";
import { startApp, until } from "../../../support/index.ts";
import { serveOnLoopback } from "../../../support/loopback-server.ts";
import { nameOf, pathsFor, payloadsFor, ROUTES, send } from "../../access/requests.ts";
import { seedDevices } from "../../fleet/seed.ts";
import { agentOf, ROOMY, remove, seedFleet, select } from "../../fleet.ts";
import { ask, settle } from "./guarded.ts";

const WALK_MS = 300_000;
const DEV_EUI = "A840410000000001";

/** Notes each row that goes from devices, or from any table that names one. The catalog gives the tables. */
const WATCH = `
  create table lost (source text);
  create function note_loss() returns trigger language plpgsql as $$
    begin insert into lost values (tg_table_name); return null; end $$;
  do $$ declare watched regclass; begin
    for watched in select oid from pg_class c
      where relnamespace = 'public'::regnamespace and relkind in ('r', 'p') and not relispartition
        and (relname = 'devices' or exists (select from pg_attribute where attrelid = c.oid and attname = 'device_id'))
    loop execute format('create trigger note_loss after delete on %s for each row execute function note_loss()', watched);
    end loop;
  end $$`;

/** Undoes whatever could hide a delete from the next route: a hold, a changed rule, a request that waits. */
const RESET = `
  with released as (update devices set hold_reason = null where project_id = $1 and hold_reason is not null),
  silenced as (update device_last_status set last_seen_at = now() - interval '40 days' where project_id = $1),
  ended as (
    update bulk_operation_runs set status = case when id = $4 then 'pending' when id = $5 then 'failed' else 'cancelled' end,
      needs_approval = id = $4
    where status = 'pending' or id = $4
  ),
  refrozen as (
    insert into pending_device_batches (run_id, seq, device_ids)
    select unnest(array[$4, $5]::uuid[]), 0, array(select id from devices where project_id = $1) on conflict do nothing
  )
  insert into cleanup_rules (id, project_id, kind, history_table, days, max_share_pct, mode, due_at) values
    ($2, $1, 'silent_devices', null, 30, 100, 'enforce', now() + interval '1 day'),
    ($3, $1, 'retention', 'fcm_dispatches', 30, null, 'enforce', now() + interval '1 day')`;

test(
  "every route that can delete a device or its history waits for the guard",
  async () => {
    await using nowhere = await serveOnLoopback((_, response) => response.writeHead(404).end());
    const { url } = nowhere;
    await using app = await startApp({ settings: { ...ROOMY, GRAPH_API_URL: url, GRAPH_LOGIN_URL: url } });
    const founder = await app.newProject();
    const caller = await app.newUser({ project: founder, projectRole: "owner", role: "SOFTWARE_ADMIN" });
    await settle(app, founder, caller);
    const [phone, retired] = await seedFleet(app, founder, 2);
    const [sensor] = await seedDevices(app, founder, [{ kind: "lorawan", dev_eui: DEV_EUI, days: 40 }]);
    await app.sql(
      `insert into fcm_dispatches (device_id, action, status, created_at)
       select unnest($1::uuid[]), 'ping', 'closed', now() - interval '40 days'`,
      [[phone, retired]],
    );
    await app.sql("insert into app_logs (project_id, device_id, message) values ($1, $2, 'Started')", [
      founder.id,
      phone,
    ]);
    const kept = (await remove(caller, { device_ids: [retired], purge_history: false })).operation_id;
    await caller.api.put("/admin/guard", { approval_above: 0 });
    const [waiting, failed] = [
      await ask(caller, { device_ids: [phone] }),
      await ask(caller, { device_ids: [phone] }),
    ];
    const rules = [crypto.randomUUID(), crypto.randomUUID()];
    const { selection_id } = await select(caller, { kind: "android" });
    await app.sql(WATCH);

    const named = {
      device_id: phone,
      project_id: founder.id,
      dev_eui: DEV_EUI,
      user_id: founder.userId,
      selection_id,
    };
    const material = {
      url,
      samples: [
        { id: phone, row: named },
        ...[sensor, founder.id, kept, waiting, failed, ...rules].map((id) => ({ id, row: {} })),
      ],
    };
    const clientFor = ({ access }) =>
      access === "device" ? agentOf(app, phone) : access === "login" ? signIn(app, caller) : caller.api;
    const busy = `select from bulk_operation_runs left join purge_jobs p on run_id = id
      where 'running' in (bulk_operation_runs.status, p.status) or p.status = 'queued'`;

    /** Sends all that the route's schemas accept, and tells what came of it. */
    async function probe(route) {
      await app.sql("delete from cleanup_rules");
      await app.sql(RESET, [founder.id, ...rules, waiting, failed]);
      const api = await clientFor(route);
      const payloads = payloadsFor(route, material);
      expect(payloads.length, `requests for ${nameOf(route)}`).toBeGreaterThan(0);
      await Promise.all(
        pathsFor(route, material).map(async (path) => {
          for (const payload of payloads) await send(api, { route, path, ...payload });
        }),
      );
      if ((await app.sql("select from cleanup_rules where due_at <= now()")).length > 0) await app.cron();
      await until(async () => (await app.sql(busy)).length === 0);
      const [outcome] = await app.sql(
        `with losses as (delete from lost returning source)
         select array(select distinct source from losses) as lost,
           exists (select from bulk_operation_runs where needs_approval and id <> $1 and resource <> 'guard') as asked`,
        [waiting],
      );
      return outcome;
    }

    const [asking, passing] = [[], []];
    for (const route of ROUTES.filter(({ method }) => method !== "GET")) {
      const { lost, asked } = await probe(route);
      if (asked) asking.push(route);
      if (lost.length > 0) passing.push(`${nameOf(route)} deleted from ${lost}`);
    }
    expect(passing).toEqual([]);
    // The walk found these by itself. Naming them shows that its requests get as far as deleting.
    expect(asking.map(nameOf).sort()).toEqual([
      "DELETE /admin/devices/:id",
      "DELETE /api/cleanup",
      "DELETE /devices/:dev_eui",
      "PATCH /api/cleanup/rules/:id",
      "POST /admin/devices/bulk-delete",
      "POST /api/bulk-operations",
      "POST /api/bulk-operations/:id/purge",
      "POST /api/bulk-operations/:id/retry",
      "POST /api/cleanup/history",
      "POST /api/cleanup/rules/:id/run",
    ]);

    // All of them at once, against a guard with room for five.
    const crowd = await seedFleet(app, founder, 40, { prefix: "crowd" });
    await app.sql("update projects set approval_above = 6 where id = $1", [founder.id]);
    await app.sql("delete from cleanup_rules");
    await app.sql(RESET, [founder.id, ...rules, waiting, failed]);
    const calls = asking.flatMap((route, at) => {
      const own = crowd.slice(4 * at, 4 * at + 4).map((id) => ({ id, row: { ...named, device_id: id } }));
      const mixed = { url, samples: [...own, ...material.samples] };
      const payloads = payloadsFor(route, mixed)
        .filter(({ body }) => !body?.not_before)
        .slice(0, 8);
      return pathsFor(route, mixed).flatMap((path) =>
        payloads.slice(0, path === route.path ? 8 : 1).map((payload) => ({ route, path, ...payload })),
      );
    });
    await Promise.all(calls.map((call) => send(caller.api, call)));
    await until(async () => (await app.sql(busy)).length === 0);
    const gone = await app.sql("select from lost where source = 'devices'");
    expect(gone.length).toBeGreaterThan(0);
    expect(gone.length).toBeLessThanOrEqual(5);
  },
  WALK_MS,
);
