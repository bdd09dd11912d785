import { expect, test } from "vitest";
import { signIn } from "../../support/accounts.ts";
import { until, useApp } from "../../support/index.ts";
import { agentOf, BULK_DELETE, listAll, purgeReaches, ROOMY, remove, runOf, seedFleet } from "../fleet.ts";
import { accepted, cleanUp } from "../sources/apps/apps.ts";

const app = useApp({ settings: { ...ROOMY, APPROVER_MIN_AGE_SECONDS: 0 } });

const act = (api, id, action) => api.post(`/api/bulk-operations/${id}/${action}`);
const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();

async function guarded(approval_above, devices) {
  const project = await app.newProject();
  await accepted(project.api.put("/admin/guard", { approval_above }));
  const colleague = await signIn(app, await app.newUser({ project, projectRole: "owner" }));
  return { project, colleague, ids: await seedFleet(app, project, devices, { heartbeats: 1 }) };
}

async function skipTheWait(id) {
  await app.sql(
    "update bulk_operation_runs set not_before = not_before - interval '4 days', lapses_at = lapses_at - interval '4 days' where id = $1",
    [id],
  );
  await app.cron();
}

test("a delete that is put off spares what is held or reports meanwhile", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 3);
  await app.sql("update device_last_status set last_seen_at = '2020-01-01' where project_id = $1", [
    project.id,
  ]);
  const not_before = inAnHour();
  const { status, body } = await project.api.post(BULK_DELETE, {
    device_ids: ids,
    not_before,
    reason: "Lease ends",
  });
  expect([status, body]).toMatchObject([202, { status: "pending", not_before, needs_approval: false }]);
  // However long it waits, its ids are not taken for abandoned.
  await app.sql("update pending_device_batches set created_at = '2020-01-01' where run_id = $1", [
    body.operation_id,
  ]);
  await app.cron();
  await project.api.post("/admin/devices/hold", { device_ids: [ids[0]], reason: "Keep" });
  expect((await agentOf(app, ids[1]).post("/v1/heartbeat", {})).status).toBe(200);
  const due = { operation_id: body.operation_id, not_before, needs_approval: false };
  expect((await listAll(project)).devices.map((device) => device.due)).toEqual([null, null, due]);

  await skipTheWait(body.operation_id);
  await purgeReaches(project, body.operation_id);
  expect(await runOf(project, body.operation_id)).toMatchObject({
    succeeded: 1,
    skipped: 2,
    params: { reason: "Lease ends" },
  });
});

test("the delete that would pass the limit waits for another person's login", async () => {
  const { project, colleague, ids } = await guarded(2, 4);
  expect((await remove(project, { device_ids: [ids[0], ids[1], crypto.randomUUID()] })).deleted).toBe(2);
  const { status, body } = await project.api.delete(`/admin/devices/${ids[2]}`);
  expect([status, body]).toMatchObject([202, { status: "pending", needs_approval: true }]);
  const id = body.operation_id;

  for (const api of [project.api, await signIn(app, project)])
    expect((await act(api, id, "approve")).status).toBe(403);
  expect(await accepted(colleague.get(`/api/bulk-operations/${id}/review`))).toMatchObject({
    refusal: null,
    preview: { devices: 1, rows: { device_heartbeats: 1 } },
  });
  expect((await accepted(colleague.get(`/api/bulk-operations/${id}/devices`))).devices).toMatchObject([
    { id: ids[2] },
  ]);
  await accepted(act(colleague, id, "approve"));
  await purgeReaches(project, id);
  expect((await accepted(project.api.get("/admin/guard"))).deleted_last_day).toBe(3);
});

test.each(["devices", "all"])(
  "a cleanup of %s waits, and can be cancelled or lapse with nothing changed",
  async (type) => {
    const { project, colleague } = await guarded(2, 3);
    const [cancelled, lapsed] = [(await cleanUp(project, type)).body, (await cleanUp(project, type)).body];
    expect([cancelled.status, lapsed.status]).toEqual(["pending", "pending"]);
    expect(
      (await accepted(colleague.get(`/api/bulk-operations/${lapsed.operation_id}/review`))).preview.devices,
    ).toBe(3);
    await accepted(act(project.api, cancelled.operation_id, "cancel"));
    await skipTheWait(lapsed.operation_id);
    for (const { operation_id } of [cancelled, lapsed]) {
      expect((await runOf(project, operation_id)).status).toBe("cancelled");
      expect((await act(colleague, operation_id, "approve")).status).toBe(409);
    }
    expect((await listAll(project)).devices.map(({ due }) => due)).toEqual([null, null, null]);
  },
);

test.each(["approval", "a day"])("a looser guard applies after %s", async (wait) => {
  const { project, colleague } = await guarded(2, 0);
  const { status, body } = await project.api.put("/admin/guard", { approval_above: null });
  expect([status, body.approval_above]).toEqual([202, 2]);
  await (wait === "approval"
    ? accepted(act(colleague, body.operation_id, "approve"))
    : skipTheWait(body.operation_id));
  await until(async () => (await project.api.get("/admin/guard")).body.approval_above === null);
});
