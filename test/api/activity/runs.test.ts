import { afterEach, describe, expect, test } from "vitest";
import { SCOPES } from "../../../worker/contract/scopes.ts";
import { until, useApp } from "../../support/index.ts";
import { metricsOf, runOf } from "../fleet.ts";
import {
  auditOf,
  backUp,
  countOf,
  ended,
  perform,
  restore,
  seedPolicies,
  start,
  unknownIds,
  versionIds,
} from "../policies/seed.ts";

// With no budget, each message takes one step.
const app = useApp({ settings: { JOB_BUDGET_MS: 0, JOB_STALL_SECONDS: 0, JOB_RETRY_SECONDS: 0 } });
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

const STEP = "jsonb_to_recordset";
const control = (project, run, verb) => project.api.post(`/api/bulk-operations/${run.id}/${verb}`);

async function withPolicies(count: number) {
  const project = await app.newProject();
  return { project, ids: await seedPolicies(app, project, count) };
}

/** Delivers the held message, and waits for the step's own. */
async function takeStep() {
  await app.faults.release();
  await app.faults.untilHeld("run");
}

describe.each([
  ["policies.delete", "policies.delete", 20],
  ["policies.export", "backup_sets.create", 20],
  ["policies.force_delete", "policies.force_delete", 10],
  ["policies.restore", "policies.delete", 50],
  ["policies.sync", "policies.sync", 50],
  ["policy_versions.prune", "policy_versions.prune", 20],
  ["policy_versions.export", "backup_sets.create", 20],
  ["backup_sets.delete", "backup_sets.delete", 10],
  ["backup_sets.archive", "backup_sets.archive", undefined],
  ["backup_sets.unarchive", "backup_sets.archive", undefined],
  ["restore_runs.delete", "restore_runs.delete", 20],
  ["restore_runs.rerun", "restore_runs.create", undefined],
  ["restore_runs.cancel", "restore_runs.create", undefined],
])("%s", (name, scope, queueFrom) => {
  test(`needs ${scope}, and is queued from ${queueFrom ?? "no number of"} items`, async () => {
    const without = await app.newKey(
      app.admin,
      SCOPES.filter((other) => other !== scope),
    );
    expect(await start(without, name, unknownIds(1))).toMatchObject({
      status: 403,
      body: { required_scopes: [scope] },
    });
    const holder = await app.newKey(app.admin, [scope]);
    expect((await start(holder, name, unknownIds((queueFrom ?? 100) - 1))).status).toBe(200);
    app.faults.queue = "held";
    const large = await start(holder, name, unknownIds(queueFrom ?? 100));
    expect([large.status, app.faults.held.filter(({ body }) => body.kind === "run").length]).toEqual(
      queueFrom ? [202, 1] : [200, 0],
    );
    expect((await control(without, large.body, "cancel")).status).toBe(403);
    await control(holder, large.body, "cancel");
  });

  test("takes another project's item for one that does not exist", async () => {
    const { project, ids } = await withPolicies(1);
    const set = await backUp(project, ids);
    const theirs = [...ids, ...(await versionIds(app, project)), set, (await restore(project, set)).body.id];
    const run = await perform(app.admin, name, theirs);
    expect(run.failures).toEqual(
      theirs.map((id) => ({ id, outcome: "failed", reason: expect.stringMatching(/not found$/) })),
    );
    expect((await project.api.get(`/api/bulk-operations/${run.id}/items`)).status).toBe(404);
  });
});

test("50 policies go through the queue in batches, and the status shows each", async () => {
  const { project, ids } = await withPolicies(50);
  app.faults.queue = "held";
  const reply = await start(project, "policies.delete", ids, { batch_size: 15 });
  expect(reply).toMatchObject({ status: 202, body: { processed_items: 0, total_items: 50 } });
  for (const done of [15, 30, 45, 50]) {
    await takeStep();
    expect([
      (await runOf(project, reply.body.id)).processed_items,
      await countOf(project, "policies"),
    ]).toEqual([done, 50 - done]);
  }
  await app.faults.release();
  expect(await ended(project, reply)).toMatchObject({ status: "completed", succeeded: 50 });
});

test("a run goes on past failures, and its one audit entry and the metrics have each outcome", async () => {
  const { project, ids } = await withPolicies(3);
  await perform(project, "policies.delete", [ids[2]]);
  const run = await perform(project, "policies.delete", ["no-id", ...ids, ids[0].toUpperCase()]);
  expect(run).toMatchObject({
    status: "completed",
    total_items: 4,
    processed_items: 4,
    succeeded: 2,
    failed: 1,
    skipped: 1,
  });
  const { entries } = (await project.api.get(`/admin/audit?request_id=${run.request_id}`)).body;
  expect(entries).toMatchObject([{ id: run.audit_log_id, actor_name: project.username }]);
  expect(entries[0].details).toMatchObject({
    item_count: 4,
    succeeded: 2,
    failures: [{ id: "no-id", reason: "Policy not found" }],
    skips: [{ id: ids[2], reason: "Already deleted" }],
    outcomes: { [ids[0]]: { name: "policy-0001", outcome: "succeeded" } },
    api_key_id: expect.any(String),
  });
  const { items } = (await project.api.get(`/api/bulk-operations/${run.id}/items`)).body;
  expect(items.map(({ outcome }) => outcome)).toEqual(["failed", "succeeded", "succeeded", "skipped"]);
  expect(await metricsOf(project)).toMatchObject({
    'bulk_operations_total{resource="policies",action="delete",status="completed"}': 2,
    'bulk_operation_items_total{resource="policies",action="delete",outcome="succeeded"}': 3,
    bulk_operations_running: 0,
  });
});

test("it aborts once more than half of all items have failed; half, or any number of skips, is not enough", async () => {
  const { project, ids } = await withPolicies(30);
  const aborted = await perform(project, "policies.delete", [...unknownIds(31), ...ids.slice(0, 29)]);
  expect(aborted).toMatchObject({ status: "aborted", failed: 31, succeeded: 9, processed_items: 40 });
  expect((await auditOf(project, "policies.bulk_deleted_local"))[0].details.outcomes[ids[28]].outcome).toBe(
    "not_reached",
  );
  expect(await perform(project, "policies.delete", [...unknownIds(30), ...ids])).toMatchObject({
    status: "completed",
    succeeded: 21,
  });
  expect(await perform(project, "policies.delete", ids)).toMatchObject({ status: "completed", skipped: 30 });
});

test("a cancelled run keeps what it did, and its one retry takes the failed and the unreached", async () => {
  const { project, ids } = await withPolicies(49);
  app.faults.queue = "held";
  const { body } = await start(project, "policies.delete", ["no-id", ...ids]);
  await takeStep();
  expect((await control(project, body, "retry")).status).toBe(409);
  expect((await control(project, body, "cancel")).body).toMatchObject({
    status: "cancelled",
    succeeded: 19,
    audit_log_id: expect.any(Number),
  });
  app.faults.queue = "normal";
  await app.faults.release();
  expect(await countOf(project, "policies")).toBe(30);

  const [first, second] = await Promise.all([
    control(project, body, "retry"),
    control(project, body, "retry"),
  ]);
  expect(second.body.id).toBe(first.body.id);
  expect(await ended(project, first)).toMatchObject({
    total_items: 31,
    succeeded: 30,
    failed: 1,
    params: { retry_of: body.id },
  });
  expect((await control(project, await perform(project, "policies.restore", [ids[0]]), "retry")).status).toBe(
    409,
  );
});

test("a step that keeps throwing fails the run with an audit entry, and a retry finishes it", async () => {
  const { project, ids } = await withPolicies(3);
  const mend = app.gateway.fail(STEP);
  const failed = await perform(project, "policies.delete", ids);
  expect(failed).toMatchObject({ status: "failed", processed_items: 0, audit_log_id: expect.any(Number) });
  mend();
  expect((await control(project, failed, "retry")).body).toMatchObject({ status: "completed", succeeded: 3 });
});

describe("each item is done once", () => {
  const tick = (project, run) =>
    until(async () => app.cron().then(async () => (await runOf(project, run.id)).status !== "running"));

  test.each([
    ["each message comes twice", async (begin) => Object.assign(app.faults, { queue: "doubled" }) && begin()],
    [
      "a step commits and its reply is lost",
      async (begin) => {
        app.gateway.loseNextReply(STEP);
        return begin();
      },
    ],
    [
      "a second consumer overtakes one in mid-step",
      async (begin, project) => {
        const slow = app.gateway.holdNext(STEP);
        const reply = await begin();
        await slow.reached;
        await app.cron();
        await until(async () => (await runOf(project, reply.body.id)).processed_items > 0);
        slow.release();
        return reply;
      },
    ],
    [
      "the Worker is killed in mid-run",
      async (begin, project) => {
        app.faults.queue = "held";
        const reply = await begin();
        await takeStep();
        const dying = app.gateway.holdNext(STEP);
        await app.faults.release();
        await dying.reached;
        await app.restart();
        dying.release();
        app.faults.queue = "lost";
        await tick(project, reply.body);
        return reply;
      },
    ],
  ])("when %s", async (_, disturb) => {
    const { project, ids } = await withPolicies(60);
    await perform(project, "policies.delete", ids.slice(25, 28));
    // An item that was done twice would break the key of backup_items, and so the run.
    const reply = await disturb(() => start(project, "policies.export", [...unknownIds(2), ...ids]), project);
    const run = await ended(project, reply);
    expect(run).toMatchObject({
      status: "completed",
      processed_items: 62,
      succeeded: 57,
      failed: 2,
      skipped: 3,
    });
    expect(run.failures).toHaveLength(5);
    expect(await countOf(project, `policy-versions?backup_set_id=${run.params.backup_set_id}`)).toBe(57);
    expect(await auditOf(project, "policies.bulk_exported")).toHaveLength(1);
  });

  test("when the request is repeated with its key", async () => {
    const { project, ids } = await withPolicies(2);
    const send = () =>
      project.api.post(
        "/api/bulk-operations",
        { resource: "policies", action: "export", ids },
        { headers: { "Idempotency-Key": "k" } },
      );
    expect((await send()).body.id).toBe((await send()).body.id);
    expect(await countOf(project, "backup-sets")).toBe(1);
  });
});

test("a selection freezes its ids, takes exclusions, and serves only its own resource and user", async () => {
  const { project, ids } = await withPolicies(12);
  const { selection_id, total_count } = (
    await project.api.post("/api/bulk-operations/selection", {
      resource: "policies",
      filter: { query: "policy-000" },
    })
  ).body;
  await seedPolicies(app, project, 1);
  const exclude_ids = [ids[0]];
  const summary = await project.api.post(`/api/bulk-operations/selection/${selection_id}/summary`, {
    exclude_ids,
    check_ids: ids,
  });
  expect([total_count, summary.body.total_count, summary.body.members.sort()]).toEqual([
    9,
    8,
    ids.slice(0, 9).sort(),
  ]);

  const send = (account, resource, expected_count) =>
    account.api.post("/api/bulk-operations", {
      resource,
      action: "delete",
      selection_id,
      params: { exclude_ids, expected_count },
    });
  expect((await send(project, "policies", 9)).body.error).toBe("CountMismatch");
  expect((await send(project, "backup_sets", 8)).status).toBe(400);
  expect((await send(await app.newUser({ project }), "policies", 8)).status).toBe(404);
  expect((await send(project, "policies", 8)).body.succeeded).toBe(8);
  expect(await countOf(project, "policies")).toBe(5);
});

test.each([
  ["policies.shred", 1, {}, 400, /policies takes delete, force_delete/],
  ["policies.delete", 1, { dry_run: true }, 400, /dry_run/],
  ["policies.delete", 1, { batch_size: 21 }, 400, /params.batch_size: must be a whole number from 10 to 20/],
  ["policies.export", 1, { backup_name: "" }, 400, /params.backup_name: must not be empty/],
  ["policies.delete", 5001, {}, 413, /5,001 items and one operation takes at most 5,000/],
])("a bad request opens no run: %s of %i with %j", async (name, count, params, status, message) => {
  const project = await app.newProject();
  expect(await start(project, name, unknownIds(count), params)).toMatchObject({
    status,
    body: { message: expect.stringMatching(message) },
  });
  expect((await project.api.get("/api/bulk-operations")).body.operations).toEqual([]);
});
