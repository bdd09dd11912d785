import { afterEach, describe, expect, test } from "vitest";
import { signIn } from "../../../support/accounts.ts";
import { until, useApp } from "../../../support/index.ts";
import { seedDevices } from "../../fleet/seed.ts";
import { ROOMY, runOf } from "../../fleet.ts";
import { dueOf, guardedFleet, inDays, pass, pathOf, reaches } from "./guarded.ts";

const app = useApp({ settings: ROOMY });
afterEach(() => app.faults.reset());

describe("a rule", () => {
  async function enforced(project, definition) {
    const { id } = (await project.api.post("/api/cleanup/rules", { days: 30, ...definition })).body;
    const path = `/api/cleanup/rules/${id}`;
    await project.api.patch(path, { mode: "enforce" });
    return { path, run: async (by = project) => (await by.api.post(`${path}/run`)).body };
  }
  const silent = (count, days = 40) => Array.from({ length: count }, () => ({ days }));

  test("gives notice once, with its reason, and its brake counts the devices when they go", async () => {
    const { owner, left } = await guardedFleet(app, null, 0);
    await seedDevices(app, owner, [...silent(2), ...silent(8, 0)]);
    const rule = await enforced(owner, {
      kind: "silent_devices",
      max_share_pct: 25,
      notice_days: 10,
      reason: "Retired",
    });
    const { last_run_id: id } = await rule.run();
    const run = await runOf(owner, id);
    expect(run).toMatchObject({ status: "pending", total_items: 2, params: { reason: "Retired" } });
    expect(Date.parse(run.not_before) - Date.parse(inDays(10))).toBeGreaterThan(-60_000);
    await seedDevices(app, owner, silent(1));
    expect(await rule.run()).toMatchObject({ mode: "enforce", last_run_id: id });

    await pass(app, id, "10 days");
    await reaches(owner, id);
    expect(await left()).toBe(9);
    expect(await rule.run()).toMatchObject({
      mode: "stopped",
      report: { brake: { matched: 1, deleted: 2 } },
    });
  });

  test.each([
    ["removed", (api, path) => api.delete(path)],
    ["set to report", (api, path) => api.patch(path, { mode: "report" })],
    ["given a new period", (api, path) => api.patch(path, { days: 60 })],
    ["given a longer notice", (api, path) => api.patch(path, { notice_days: 30 })],
    [
      "enforced anew with a longer notice",
      (api, path) => api.patch(path, { notice_days: 30, mode: "enforce", expected_count: 1 }),
    ],
    ["given a tighter brake", (api, path) => api.patch(path, { max_share_pct: 10 })],
    [
      "overruled",
      (api) => api.post("/api/cleanup/rules", { kind: "silent_devices", days: 90, device_kind: "android" }),
    ],
  ])("withdraws its notice when it is %s", async (_, change) => {
    const { owner } = await guardedFleet(app, null, 0);
    await seedDevices(app, owner, silent(1));
    const rule = await enforced(owner, { kind: "silent_devices", max_share_pct: 100, notice_days: 3 });
    const { last_run_id: id } = await rule.run();
    await change(owner.api, rule.path);
    expect([(await runOf(owner, id)).status, await dueOf(owner)]).toEqual(["cancelled", [undefined]]);
  });

  const tag = ({ api }, device_ids, change) => api.post("/admin/devices/tags", { device_ids, ...change });
  const addRule = ({ api }, definition) =>
    api.post("/api/cleanup/rules", { kind: "silent_devices", ...definition });
  const reasonsOf = ({ failures }) => Object.fromEntries(failures.map(({ id, reason }) => [id, reason]));
  const NOTICE = { kind: "silent_devices", max_share_pct: 100, notice_days: 3 };

  test("spares the devices that tags take from it during its notice, and no others", async () => {
    const { owner, left } = await guardedFleet(app, null, 0);
    const fleet = ["a", "b", "c", "d"].map((alias) => ({ alias, days: 40, tags: ["shop"] }));
    const [excepted, untagged, overruled, labelled] = await seedDevices(app, owner, fleet);
    await addRule(owner, { days: 365, tag: "meter" });
    const { last_run_id: id } = await (
      await enforced(owner, { ...NOTICE, tag: "shop", not_tag: "lab" })
    ).run();
    await tag(owner, [excepted], { add: ["lab"] });
    await tag(owner, [untagged], { remove: ["shop"] });
    await tag(owner, [overruled], { add: ["meter"] });
    await tag(owner, [labelled], { add: ["collect"] });
    expect(await dueOf(owner)).toEqual([undefined, undefined, undefined, id]);
    expect((await owner.api.get(pathOf(id, "review"))).body.preview).toMatchObject({
      devices: 1,
      skipped: 3,
    });
    await pass(app, id, "3 days");
    const run = await reaches(owner, id);
    expect([run.succeeded, run.skipped, await left()]).toEqual([1, 3, 3]);
    expect(reasonsOf(run)).toEqual({
      [excepted]: "out_of_scope",
      [untagged]: "out_of_scope",
      [overruled]: "out_of_scope",
    });
  });

  test("spares a device that passes to a longer rule as a third is removed", async () => {
    const { owner, left } = await guardedFleet(app, null, 0);
    await seedDevices(app, owner, [{ days: 40, tags: ["meter", "loan"] }]);
    await addRule(owner, { days: 365, tag: "meter" });
    const third = await addRule(owner, { days: 7, tag: "meter,loan" });
    const { last_run_id: id } = await (await enforced(owner, { ...NOTICE, device_kind: "android" })).run();
    await owner.api.delete(`/api/cleanup/rules/${third.body.id}`);
    await pass(app, id, "3 days");
    expect([(await reaches(owner, id)).skipped, await left()]).toEqual([1, 1]);
  });

  test("spares a device that is tagged just before its step, and one that its approver saw spared", async () => {
    const { owner, second, left } = await guardedFleet(app, 0, 0);
    const [hidden, late] = await seedDevices(app, owner, silent(3));
    const { last_run_id: id } = await (await enforced(owner, { ...NOTICE, not_tag: "lab" })).run();
    await tag(owner, [hidden], { add: ["lab"] });
    await (await signIn(app, second)).post(pathOf(id, "approve"));
    await tag(owner, [hidden], { remove: ["lab"] });
    const step = app.gateway.holdNext(/claim_run_step/);
    const tick = pass(app, id, "3 days");
    await step.reached;
    await tag(owner, [late], { add: ["lab"] });
    step.release();
    await tick;
    const run = await reaches(owner, id);
    expect([reasonsOf(run), await left()]).toEqual([{ [hidden]: "out_of_scope", [late]: "out_of_scope" }, 2]);
  });

  test("has its failed delete retried only while it is enforced for that period", async () => {
    const { owner, left } = await guardedFleet(app, null, 0);
    await seedDevices(app, owner, silent(1));
    const rule = await enforced(owner, NOTICE);
    const { last_run_id: id } = await rule.run();
    await app.sql(
      "update bulk_operation_runs set status = 'failed', not_before = null, params = params - 'not_before' where id = $1",
      [id],
    );
    const retryAfter = async (...changes) => {
      for (const change of changes) await owner.api.patch(rule.path, change);
      return owner.api.post(pathOf(id, "retry"));
    };
    expect((await retryAfter({ mode: "report" })).status).toBe(409);
    expect((await retryAfter({ days: 60 }, { mode: "enforce" })).status).toBe(409);
    await reaches(owner, (await retryAfter({ days: 30 }, { mode: "enforce" })).body.id);
    expect(await left()).toBe(0);
  });

  test("past the guard is not approved by whoever last changed it", async () => {
    const { owner, second, left } = await guardedFleet(app, 1, 0);
    await seedDevices(app, owner, silent(2));
    await enforced(owner, { kind: "silent_devices", max_share_pct: 100 });
    await app.cron();
    const [{ id }] = await until(async () => {
      const { operations } = (await owner.api.get("/api/bulk-operations?state=pending")).body;
      return operations.length > 0 && operations;
    });
    expect((await (await signIn(app, owner)).post(pathOf(id, "approve"))).status).toBe(403);
    expect((await (await signIn(app, second)).post(pathOf(id, "approve"))).status).toBe(200);
    await reaches(owner, id);
    expect(await left()).toBe(0);
  });

  test.each([
    ["tagged", [], (by, ids) => tag(by, ids, { add: ["old"] })],
    [
      "imported tags for",
      [],
      ({ api }) => api.post("/admin/devices/import", Buffer.from("alias,tags\ntill,old")),
    ],
    ["released", ["old"], ({ api }, device_ids) => api.post("/admin/devices/release", { device_ids })],
    [
      "removed the rule that kept",
      ["old", "meter"],
      ({ api }, _, other) => api.delete(`/api/cleanup/rules/${other}`),
    ],
  ])("is not approved at once by whoever %s its devices", async (way, tags, steer) => {
    const { owner, second } = await guardedFleet(app, 0, 0);
    const device_ids = await seedDevices(app, owner, [{ alias: "till", days: 40, tags }]);
    if (way === "released") await owner.api.post("/admin/devices/hold", { device_ids, reason: "Evidence" });
    const other = await addRule(owner, { days: 365, tag: "meter" });
    const rule = await enforced(owner, { kind: "silent_devices", max_share_pct: 100, tag: "old" });
    await steer(second, device_ids, other.body.id);
    const { last_run_id: id } = await rule.run();
    const login = await signIn(app, second);
    expect((await login.post(pathOf(id, "approve"))).status).toBe(403);
    await pass(app, id, "1 day");
    expect((await login.post(pathOf(id, "approve"))).status).toBe(200);
  });

  test("of retention asks once, and again only for a shorter period", async () => {
    const { owner, second, ids } = await guardedFleet(app, 100, 1);
    const rule = await enforced(owner, { kind: "retention", history_table: "fcm_dispatches" });
    const runWith = async (days) => {
      await app.sql(
        "insert into fcm_dispatches (device_id, action, status, created_at) values ($1, 'ping', 'closed', now() - interval '99 days')",
        ids,
      );
      await owner.api.patch(rule.path, { days });
      await owner.api.patch(rule.path, { mode: "enforce" });
      return runOf(owner, (await rule.run()).last_run_id);
    };
    const first = await runWith(30);
    expect(first.needs_approval).toBe(true);
    await (await signIn(app, second)).post(pathOf(first.id, "approve"));
    await reaches(owner, first.id);
    expect((await owner.api.post(`${rule.path}/recount`)).body.period_approved).toBe(true);
    for (const days of [30, 60])
      expect((await reaches(owner, (await runWith(days)).id)).approved_by).toBe(null);
    expect((await runWith(29)).needs_approval).toBe(true);
  });
});
