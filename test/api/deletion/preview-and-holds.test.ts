import { describe, expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { agentOf, BULK_DELETE, listAll, purgeReaches, remove, rowsOf, seedFleet, select } from "../fleet.ts";
import { holdLocks, untilBlocked } from "../locks.ts";

const app = useApp({ settings: { DELETE_RATE_PER_MINUTE: 3 } });

/** Starts `work` while another transaction holds `statement`'s locks, and commits that once `work` waits. */
async function behind(statement, params, work) {
  const end = await holdLocks(app, statement, params);
  const result = work();
  await untilBlocked(app, 1).finally(() => end("commit"));
  return result;
}

describe("a dry run", () => {
  test("changes nothing, spends no allowance, and counts what the real run and its receipt do", async () => {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 12, { heartbeats: 7 });
    const [foreign] = await seedFleet(app, await app.newProject(), 1, { heartbeats: 7 });
    await project.api.post("/admin/devices/hold", { device_ids: [ids[0]], reason: "Evidence" });
    const request = { device_ids: [...ids.slice(0, 9), foreign, "nonsense"], exclude_ids: [ids[8]] };
    const before = await rowsOf(app, ids);

    const previews = [];
    for (let round = 0; round < 5; round++)
      previews.push(await remove(project, { ...request, dry_run: true }));
    const [preview] = previews;
    expect(preview).toMatchObject({ dry_run: true, deleted: 7, skipped: 3, on_hold: 1 });
    expect(preview.rows).toMatchObject({ device_heartbeats: 49, fcm_dispatches: 7, apk_download_events: 7 });
    expect(await rowsOf(app, ids)).toEqual(before);
    expect((await project.api.get("/api/bulk-operations")).body.operations).toEqual([]);

    const real = await remove(project, request);
    expect([real.deleted, real.skipped, real.errors]).toEqual([
      preview.deleted,
      preview.skipped,
      preview.errors,
    ]);
    expect((await purgeReaches(project, real.operation_id)).rows_deleted).toEqual(preview.rows);
    const { body: receipt } = await project.api.get(`/api/bulk-operations/${real.operation_id}/receipt`);
    expect([receipt.deleted, receipt.rows_deleted]).toEqual([preview.deleted, preview.rows]);
  });

  test("counts no history that would be kept, and needs no expected_count for the whole fleet", async () => {
    const project = await app.newProject();
    await seedFleet(app, project, 2, { heartbeats: 2 });
    const { selection_id } = await select(project);
    const preview = await remove(project, { selection_id, dry_run: true, purge_history: false });
    expect(preview.deleted).toBe(2);
    expect(new Set(Object.values(preview.rows))).toEqual(new Set([0]));
  });

  test("does not use up the Idempotency-Key of the delete that follows", async () => {
    const project = await app.newProject();
    const device_ids = await seedFleet(app, project, 1);
    const options = { headers: { "Idempotency-Key": "same" } };
    await project.api.post(BULK_DELETE, { device_ids, dry_run: true }, options);
    expect((await project.api.post(BULK_DELETE, { device_ids }, options)).body.operation_id).toBeDefined();
  });
});

describe("devices that check in after they were selected", () => {
  async function selectedThenSeen() {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 3);
    await app.sql(
      "update device_last_status set last_seen_at = now() - interval '1 day' where project_id = $1",
      [project.id],
    );
    const { selection_id } = await select(project, { status: "offline" });
    return { project, ids, selection_id };
  }

  test("are counted by a dry run, and go unless they are spared", async () => {
    const { project, ids, selection_id } = await selectedThenSeen();
    await agentOf(app, ids[1]).post("/v1/heartbeat", {});
    expect(await remove(project, { selection_id, dry_run: true })).toMatchObject({
      deleted: 3,
      checked_in: 1,
    });

    const spared = { deleted: 2, skipped: 1, errors: [{ id: ids[1], reason: "checked_in" }] };
    expect(await remove(project, { selection_id, spare_checked_in: true, dry_run: true })).toMatchObject(
      spared,
    );
    expect(await remove(project, { selection_id, spare_checked_in: true })).toMatchObject(spared);
    expect((await agentOf(app, ids[1]).post("/v1/heartbeat", {})).status).toBe(200);
    expect((await remove(project, { selection_id })).deleted).toBe(1);
  });

  test("are spared even if the heartbeat commits while the delete waits for its lock", async () => {
    const { project, ids, selection_id } = await selectedThenSeen();
    const result = await behind(
      `update device_last_status set last_seen_at = clock_timestamp()
       where device_id = (select id from devices where id = $1 for key share)`,
      [ids[2]],
      () => remove(project, { selection_id, spare_checked_in: true }),
    );
    expect(result).toMatchObject({ deleted: 2, errors: [{ id: ids[2], reason: "checked_in" }] });
  });

  test("need selected_at when they are named by id", async () => {
    const { project, ids } = await selectedThenSeen();
    await agentOf(app, ids[0]).post("/v1/heartbeat", {});
    const request = { device_ids: ids, spare_checked_in: true };
    const refused = await project.api.post(BULK_DELETE, request);
    expect([refused.status, refused.body.message]).toEqual([400, expect.stringContaining("selected_at")]);
    const selected_at = new Date(Date.now() - 3_600_000).toISOString();
    expect((await remove(project, { ...request, selected_at })).errors).toEqual([
      { id: ids[0], reason: "checked_in" },
    ]);
  });
});

describe("a hold", () => {
  test("makes every delete skip the device and say why, until it is released", async () => {
    const project = await app.newProject();
    const [held, other] = await seedFleet(app, project, 2, { heartbeats: 2 });
    const placed = await project.api.post("/admin/devices/hold", {
      device_ids: [held],
      reason: " Case <b>7</b> ",
    });
    expect(placed.body).toEqual({ changed: 1, unchanged: 0 });
    expect((await project.api.get(`/admin/devices/${held}`)).body).toMatchObject({
      hold_reason: "Case <b>7</b>",
      held_by: project.username,
    });
    const before = await rowsOf(app, [held]);
    const skip = { id: held, reason: "on_hold", detail: "Case <b>7</b>" };

    expect((await project.api.delete(`/admin/devices/${held}`)).body).toMatchObject({
      deleted: 0,
      errors: [skip],
    });
    const run = await project.api.post("/api/bulk-operations", {
      resource: "devices",
      action: "delete",
      ids: [held, other],
    });
    expect(run.body).toMatchObject({ succeeded: 1, skipped: 1, failures: [skip] });
    await purgeReaches(project, run.body.id);
    expect(await rowsOf(app, [held])).toEqual(before);

    await project.api.post("/admin/devices/release", { device_ids: [held] });
    expect((await remove(project, { device_ids: [held] })).deleted).toBe(1);
    const { entries } = (await project.api.get("/admin/audit")).body;
    expect(entries.filter(({ event }) => event.startsWith("device.hold"))).toMatchObject([
      { event: "device.hold.released", details: { count: 1 } },
      {
        event: "device.hold.placed",
        details: { reason: "Case <b>7</b>", devices: [{ id: held, alias: "unit-000001" }] },
      },
    ]);
  });

  test("that a dry run showed binds the delete that names it, also if another takes its place", async () => {
    const project = await app.newProject();
    const device_ids = await seedFleet(app, project, 3);
    const hold = (id) => project.api.post("/admin/devices/hold", { device_ids: [id], reason: "Case 7" });
    const shown = async () => (await remove(project, { device_ids, dry_run: true })).holds;
    const refusal = async (expected_holds) =>
      (await project.api.post(BULK_DELETE, { device_ids, expected_holds })).body.error;
    expect([await shown(), await refusal(""), await refusal("1")]).toEqual([
      null,
      "InvalidRequest",
      "InvalidRequest",
    ]);
    await hold(device_ids[0]);
    const stale = await shown();
    await project.api.post("/admin/devices/release", { device_ids });
    expect(await refusal(stale)).toBe("HoldsChanged");
    await hold(device_ids[1]);
    expect([await refusal(stale), (await listAll(project)).total]).toEqual(["HoldsChanged", 3]);

    expect(await remove(project, { device_ids, expected_holds: await shown() })).toMatchObject({
      deleted: 2,
      skipped: 1,
      errors: [{ id: device_ids[1], reason: "on_hold", detail: "Case 7" }],
    });
  });

  test("holds even if it commits while the delete waits for its lock", async () => {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 2);
    const result = await behind("update devices set hold_reason = 'Late' where id = $1", [ids[0]], () =>
      remove(project, { device_ids: ids }),
    );
    expect(result).toMatchObject({ deleted: 1, errors: [{ id: ids[0], reason: "on_hold", detail: "Late" }] });
  });

  test("takes a selection, needs a reason, and cannot reach another project", async () => {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 3);
    const { selection_id } = await select(project);
    const hold = (account, body) => account.api.post("/admin/devices/hold", body);
    expect((await hold(project, { selection_id, reason: " " })).status).toBe(400);
    expect((await hold(await app.newProject(), { device_ids: ids, reason: "x" })).body).toEqual({
      changed: 0,
      unchanged: 3,
    });
    expect((await hold(project, { selection_id, exclude_ids: [ids[0]], reason: "x" })).body.changed).toBe(2);
    expect((await listAll(project, { hold: "free" })).devices.map(({ id }) => id)).toEqual([ids[0]]);
    expect((await select(project, { hold: "held" })).total_count).toBe(2);
    expect((await hold(project, { selection_id, reason: "x" })).body).toEqual({ changed: 1, unchanged: 2 });
  });
});
