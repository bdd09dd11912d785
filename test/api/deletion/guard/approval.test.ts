import { afterEach, describe, expect, test } from "vitest";
import { signIn } from "../../../support/accounts.ts";
import { until, useApp } from "../../../support/index.ts";
import { auditOf } from "../../fleet/seed.ts";
import { agentOf, BULK_DELETE, purgeReaches, ROOMY, remove, rowsOf, runOf } from "../../fleet.ts";
import { ask, guardedFleet, inDays, pass, pathOf, reaches, settle } from "./guarded.ts";

const app = useApp({ settings: ROOMY });
afterEach(() => app.faults.reset());

const GUARD = "/admin/guard";
const approve = async (account, id) => (await signIn(app, account)).post(pathOf(id, "approve"));
const guardOf = async ({ api }) => (await api.get(GUARD)).body;

describe("the count", () => {
  test("is of devices that really go, in this project, within 24 hours", async () => {
    const { owner, second, ids } = await guardedFleet(app, 3, 8);
    const other = await guardedFleet(app, 3, 3);
    await remove(other.owner, { device_ids: other.ids });
    await owner.api.post("/admin/devices/hold", { device_ids: [ids[0]], reason: "Evidence" });
    const first = await remove(owner, { device_ids: [...ids.slice(0, 3), crypto.randomUUID(), "no id"] });
    await remove(second, { device_ids: ids.slice(1, 4) });
    expect((await guardOf(owner)).deleted_last_day).toBe(3);
    await ask(owner, { device_ids: [ids[4]] });
    // The table is append-only, so its trigger has to be off for this one transaction.
    await app.sql(`alter table deleted_device_batches disable trigger user;
      update deleted_device_batches set created_at = now() - interval '24 hours' where run_id = '${first.operation_id}';
      alter table deleted_device_batches enable trigger user`);
    await remove(owner, { device_ids: ids.slice(5, 7) });
    await ask(second, { device_ids: [ids[7]] });
  });

  test("is exact when users, keys and scheduled deletes race", async () => {
    const { owner, second, ids, left } = await guardedFleet(app, 10, 40);
    const callers = [
      owner,
      second,
      await app.newKey(owner, ["device_manage"]),
      await app.newUser({ project: owner }),
    ];
    app.faults.queue = "held";
    const scheduled = await Promise.all(
      ids.slice(30).map((id) => ask(owner, { device_ids: [id], not_before: inDays(1) })),
    );
    await app.sql("update bulk_operation_runs set not_before = now() where id = any($1)", [scheduled]);
    app.faults.queue = "normal";
    const [, ...answers] = await Promise.all([
      app.faults.release(),
      ...ids.slice(0, 30).map((id, at) => callers[at % 4].api.delete(`/admin/devices/${id}`)),
    ]);
    expect(answers.filter(({ status }) => status !== 200 && status !== 202)).toEqual([]);
    const open =
      "select from bulk_operation_runs where project_id = $1 and finished_at is null and not needs_approval";
    await until(async () => (await app.sql(open, [owner.id])).length === 0);
    expect([await left(), (await auditOf(owner, "operation.approval.requested")).length]).toEqual([30, 30]);
  });

  test("includes held devices whose history is named, as a release would let it go", async () => {
    const { owner, ids } = await guardedFleet(app, 1, 3, 1);
    await owner.api.post("/admin/devices/hold", { device_ids: ids, reason: "For now" });
    expect((await owner.api.post("/api/cleanup/history", { device_ids: ids })).body.status).toBe("pending");
  });

  test.each(["by ids", "by a cleanup"])(
    "that an approver saw %s does not grow with a release",
    async (way) => {
      const { owner, second, ids, left } = await guardedFleet(app, 0, 3);
      const held = { device_ids: ids.slice(1) };
      const not_before = inDays(1);
      await owner.api.post("/admin/devices/hold", { ...held, reason: "For now" });
      const id =
        way === "by ids"
          ? await ask(owner, { device_ids: ids, not_before })
          : (await owner.api.delete("/api/cleanup", { type: "all", projectId: owner.id, not_before })).body
              .operation_id;
      expect((await second.api.get(pathOf(id, "review"))).body.preview.devices).toBe(1);
      await approve(second, id);
      await owner.api.post("/admin/devices/release", held);
      expect((await owner.api.get(pathOf(id, "devices"))).body.devices).toMatchObject([{ id: ids[0] }]);
      await pass(app, id, "1 day");
      expect(await reaches(owner, id)).toMatchObject({ succeeded: 1, skipped: 2, total_items: 3 });
      expect(await left()).toBe(2);
    },
  );

  test.each(["a history delete", "a cleanup"])(
    "of rows in %s does not grow with a release either",
    async (way) => {
      const { owner, second, ids } = await guardedFleet(app, 0, 3);
      await app.sql(
        "insert into app_logs (project_id, device_id, message, received_at) select $1, unnest($2::uuid[]), 'line', now() - interval '2 days'",
        [owner.id, ids],
      );
      await owner.api.post("/admin/devices/hold", { device_ids: ids.slice(1), reason: "For now" });
      const not_before = inDays(1);
      const { body } =
        way === "a cleanup"
          ? await owner.api.delete("/api/cleanup", { type: "logs", projectId: owner.id, not_before })
          : await owner.api.post("/api/cleanup/history", { to: inDays(0), not_before });
      const id = body.operation_id ?? body.id;
      await owner.api.post("/admin/devices/release", { device_ids: [ids[1]] });
      expect((await second.api.get(pathOf(id, "review"))).body.preview).toMatchObject({
        skipped: 2,
        rows: { app_logs: 1 },
      });
      await approve(second, id);
      await owner.api.post("/admin/devices/release", { device_ids: [ids[2]] });
      await pass(app, id, "1 day");
      expect(await reaches(owner, id)).toMatchObject({ succeeded: 1, skipped: 2 });
      const left = await app.sql("select device_id from app_logs where project_id = $1", [owner.id]);
      expect(left.map(({ device_id }) => device_id).sort()).toEqual(ids.slice(1).sort());
    },
  );

  test("of rows in a cleanup of everything includes those of a released device, which goes", async () => {
    const { owner, second, ids } = await guardedFleet(app, 0, 2);
    await app.sql(
      "insert into app_logs (project_id, device_id, message) select $1, unnest($2::uuid[]), 'line'",
      [owner.id, ids],
    );
    await owner.api.post("/admin/devices/hold", { device_ids: ids, reason: "For now" });
    const id = (await owner.api.delete("/api/cleanup", { type: "all", projectId: owner.id })).body
      .operation_id;
    await owner.api.post("/admin/devices/release", { device_ids: [ids[0]] });
    const { preview } = (await second.api.get(pathOf(id, "review"))).body;
    await approve(second, id);
    expect(await reaches(owner, id)).toMatchObject({ succeeded: 2, skipped: 2 });
    expect(preview).toMatchObject({ devices: 1, skipped: 2, rows: { app_logs: 1 } });
  });

  test("is not passed by releasing holds mid-run", async () => {
    const { owner, ids, left } = await guardedFleet(app, 1, 5);
    const held = { device_ids: ids.slice(1) };
    await owner.api.post("/admin/devices/hold", { ...held, reason: "For now" });
    const id = await ask(owner, { device_ids: ids, not_before: inDays(1) });
    const step = app.gateway.holdNext(/claim_run_step/);
    const tick = pass(app, id, "1 day");
    await step.reached;
    await owner.api.post("/admin/devices/release", held);
    step.release();
    await tick;
    const { succeeded, failures } = await reaches(owner, id);
    expect([succeeded, failures.map(({ reason }) => reason), await left()]).toEqual([
      1,
      Array(4).fill("on_hold"),
      4,
    ]);
  });

  test("covers a delete that was scheduled before the guard was set", async () => {
    const { owner, ids, left } = await guardedFleet(app, null, 2);
    const id = await ask(owner, { device_ids: ids, not_before: inDays(1) });
    await owner.api.put(GUARD, { approval_above: 1 });
    await pass(app, id, "1 day");
    await until(async () => (await runOf(owner, id)).needs_approval);
    expect(await left()).toBe(2);
  });
});

describe("approving", () => {
  test("takes another settled person who could have asked, by login", async () => {
    const { owner, second, ids, left } = await guardedFleet(app, 1, 3);
    const [viewer, promoted, reset] = await Promise.all(
      ["viewer", "viewer", "operator"].map((projectRole) => app.newUser({ project: owner, projectRole })),
    );
    await settle(app, viewer, promoted, reset);
    const id = await ask(owner, { device_ids: ids.slice(0, 2) });
    await app.sql("update project_members set role = 'operator' where user_id = $1", [promoted.userId]);
    await app.sql("update users set empowered_at = now() where id = $1", [reset.userId]);
    for (const refused of [owner, viewer, promoted, reset, await app.newUser({ project: owner })])
      expect((await approve(refused, id)).status, refused.username).toBe(403);
    expect((await second.api.post(pathOf(id, "approve"))).status).toBe(403);
    expect((await approve(await app.newProject(), id)).status).toBe(404);
    expect(await left()).toBe(3);

    const login = await signIn(app, second);
    expect((await login.get(pathOf(id, "review"))).body).toMatchObject({
      refusal: null,
      preview: { devices: 2 },
    });
    for (const _ of [1, 2]) expect((await login.post(pathOf(id, "approve"))).status).toBe(200);
    expect(await reaches(owner, id)).toMatchObject({ succeeded: 2, approved_by: second.username });
    expect(await auditOf(owner, "operation.approved")).toHaveLength(1);
  });

  test("is of no more devices than were reviewed, and tells of those that have reported since", async () => {
    const { owner, second, ids, left } = await guardedFleet(app, 0, 3);
    const held = { device_ids: ids.slice(1) };
    await owner.api.post("/admin/devices/hold", { ...held, reason: "For now" });
    const id = await ask(owner, { device_ids: ids });
    await agentOf(app, ids[0]).post("/v1/heartbeat", {});
    const login = await signIn(app, second);
    expect((await login.get(pathOf(id, "review"))).body.preview).toMatchObject({ devices: 1, checked_in: 1 });
    await owner.api.post("/admin/devices/release", held);
    expect((await login.post(pathOf(id, "approve?max_devices=1"))).body.error).toBe("CountMismatch");
    expect([await left(), await auditOf(owner, "operation.approved")]).toEqual([3, []]);
    await login.post(pathOf(id, "approve?max_devices=3"));
    expect((await reaches(owner, id)).succeeded).toBe(3);
  });

  test("a cleanup is open to an admin, and so is turning it down", async () => {
    const { owner } = await guardedFleet(app, 0, 1);
    const admin = await app.newUser({ project: owner, projectRole: null, role: "SOFTWARE_ADMIN" });
    await settle(app, admin);
    const id = (await owner.api.delete("/api/cleanup", { type: "all", projectId: owner.id })).body
      .operation_id;
    const login = await signIn(app, admin);
    expect((await login.get(pathOf(id, "review"))).body.refusal).toBeNull();
    expect((await login.post(pathOf(id, "cancel"))).body.status).toBe("cancelled");
  });

  test("is not had by making the requester instead of the approver", async () => {
    const { owner, ids } = await guardedFleet(app, 0, 1);
    const made = await app.newUser({ project: owner });
    const id = await ask(made, { device_ids: ids });
    expect((await approve(owner, id)).status).toBe(403);
    await app.sql("delete from users where id = $1", [made.userId]);
    expect((await approve(owner, id)).status).toBe(403);
    await pass(app, id, "1 day");
    expect((await approve(owner, id)).status).toBe(200);
  });

  test("is too late after three days, also before the cron has noticed", async () => {
    const { owner, second, ids, left } = await guardedFleet(app, 0, 1);
    const id = await ask(owner, { device_ids: ids });
    await pass(app, id, "71 hours");
    expect((await runOf(owner, id)).status).toBe("pending");
    await app.sql("update bulk_operation_runs set lapses_at = lapses_at - interval '1 hour' where id = $1", [
      id,
    ]);
    expect((await approve(second, id)).status).toBe(409);
    await app.cron();
    await reaches(owner, id, "cancelled");
    expect([await left(), (await auditOf(owner, "operation.lapsed")).length]).toEqual([1, 1]);
  });

  test("that races a cancel leaves exactly what the run says", async () => {
    const { owner, second, ids, left } = await guardedFleet(app, 0, 6);
    const login = await signIn(app, second);
    const runs = await Promise.all(
      ids.map(async (device) => {
        const id = await ask(owner, { device_ids: [device] });
        const [, cancel] = await Promise.all([
          login.post(pathOf(id, "approve")),
          owner.api.post(pathOf(id, "cancel")),
        ]);
        return reaches(owner, id, cancel.status === 200 ? "cancelled" : "completed");
      }),
    );
    expect(await left()).toBe(runs.filter(({ succeeded }) => succeeded === 0).length);
  });

  test("a delete that keeps its history is no approval of the purge", async () => {
    const { owner, second, ids } = await guardedFleet(app, 1, 2, 1);
    const id = await ask(owner, { device_ids: ids, purge_history: false });
    await approve(second, id);
    await reaches(owner, id);
    const [asked, again] = [
      await owner.api.post(pathOf(id, "purge")),
      await owner.api.post(pathOf(id, "purge")),
    ];
    expect([asked.status, asked.body.status, again.body.id]).toEqual([202, "pending", asked.body.id]);
    expect((await owner.api.get(pathOf(asked.body.id, "review"))).body.preview.rows.device_heartbeats).toBe(
      2,
    );
    expect((await runOf(owner, id)).purge.status).toBe("kept");
    await approve(second, asked.body.id);
    await purgeReaches(owner, id);
    expect(await rowsOf(app, ids)).toEqual([]);
  });
});

describe("the setting", () => {
  test("is an owner's, and tightens at once", async () => {
    const { owner } = await guardedFleet(app, 10, 0);
    const operator = await app.newUser({ project: owner });
    expect((await operator.api.put(GUARD, { approval_above: 5 })).status).toBe(403);
    for (const bad of [{}, { approval_above: -1 }, { approval_above: "5" }])
      expect((await owner.api.put(GUARD, bad)).status).toBe(400);
    expect(await owner.api.put(GUARD, { approval_above: 5 })).toMatchObject({
      status: 200,
      body: { approval_above: 5 },
    });
  });

  test("loosens after a day, which a repeat does not restart, and frees no request that waits", async () => {
    const { owner, ids } = await guardedFleet(app, 0, 2);
    const waiting = await ask(owner, { device_ids: [ids[0]] });
    const loosen = () => owner.api.put(GUARD, { approval_above: null });
    const { status, body } = await loosen();
    expect([status, body.status, body.approval_above]).toEqual([202, "pending", 0]);
    expect((await approve(owner, body.operation_id)).status).toBe(403);
    await pass(app, body.operation_id, "23 hours");
    expect((await loosen()).body).toMatchObject({ operation_id: body.operation_id, approval_above: 0 });
    await pass(app, body.operation_id, "1 hour");
    await until(async () => (await guardOf(owner)).approval_above === null);
    await remove(owner, { device_ids: [ids[1]] });
    expect((await runOf(owner, waiting)).needs_approval).toBe(true);
  });

  test.each([
    "delete from api_keys where user_id = $1",
    "update users set password_hash = 'reset' where id = $1",
    "update users set is_active = false where id = $1",
    "update project_members set role = 'viewer' where user_id = $1",
  ])("does not loosen unanswered for one who was shut out: %s", async (shutOut) => {
    const { owner, second } = await guardedFleet(app, 0, 0);
    const { operation_id } = (await second.api.put(GUARD, { approval_above: null })).body;
    await app.sql(shutOut, [second.userId]);
    await pass(app, operation_id, "1 day");
    await reaches(owner, operation_id, "cancelled");
    expect(await guardOf(owner)).toMatchObject({ approval_above: 0, pending_change: null });
  });

  test("loosens for an owner who repeats the wish of one who was shut out", async () => {
    const { owner, second } = await guardedFleet(app, 0, 0);
    await second.api.put(GUARD, { approval_above: null });
    await app.sql("delete from api_keys where user_id = $1", [second.userId]);
    const { operation_id } = (await owner.api.put(GUARD, { approval_above: null })).body;
    await pass(app, operation_id, "1 day");
    await reaches(owner, operation_id);
    expect((await guardOf(owner)).approval_above).toBeNull();
  });

  test("loosens on approval, unless it was tightened meanwhile", async () => {
    const { owner, second, ids } = await guardedFleet(app, 1, 2);
    const replaced = (await owner.api.put(GUARD, { approval_above: 100 })).body.operation_id;
    await second.api.put(GUARD, { approval_above: 1 });
    expect((await approve(second, replaced)).status).toBe(409);
    expect(await auditOf(owner, "operation.cancelled")).toMatchObject([{ operation_id: replaced }]);
    const { operation_id } = (await owner.api.put(GUARD, { approval_above: 2 })).body;
    expect((await owner.api.post(BULK_DELETE, { device_ids: ids })).status).toBe(202);
    await approve(second, operation_id);
    await reaches(owner, operation_id);
    await remove(owner, { device_ids: ids });
    expect((await auditOf(owner, "guard.changed"))[0]).toMatchObject({
      approval_above: 2,
      previous: 1,
      approved_by: second.username,
    });
  });
});
