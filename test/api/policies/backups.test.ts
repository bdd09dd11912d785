import { afterEach, describe, expect, test } from "vitest";
import { seedPolicies as seedDemo } from "../../../cli/demo/policies.ts";
import { useApp } from "../../support/index.ts";
import { holdLocks, untilBlocked } from "../locks.ts";
import {
  auditOf,
  backUp,
  countOf,
  ended,
  perform,
  restore,
  seedPolicies,
  start,
  versionIds,
} from "./seed.ts";

const app = useApp();
afterEach(() => app.faults.reset());

const edit = (project, id) =>
  project.api.put(`/admin/policies/${id}`, { name: "edited", type: "wifi", settings: {}, assignments: [] });
const read = async (project, path) => (await project.api.get(`/admin/${path}`)).body;

describe("backup sets", () => {
  test("an export of 25 makes one set with an item for each", async () => {
    const project = await app.newProject();
    const ids = await seedPolicies(app, project, 25, { versions: 2 });
    const set = await backUp(project, ids, { backup_name: "Production Snapshot", include_assignments: true });
    expect((await read(project, "backup-sets")).backup_sets).toMatchObject([
      {
        id: set,
        name: "Production Snapshot",
        item_count: 25,
        include_assignments: true,
        status: "completed",
      },
    ]);
    expect(await countOf(project, `policy-versions?backup_set_id=${set}&state=current`)).toBe(25);
  });

  test("a download has every policy, and imports into another project", async () => {
    const [project, other] = [await app.newProject(), await app.newProject()];
    const ids = await seedPolicies(app, project, 130);
    const set = await backUp(project, ids, { backup_name: 'Q4 "final"\n/ü', include_assignments: true });
    await edit(project, ids[0]);
    const { body, headers } = await project.api.get(`/admin/backup-sets/${set}/download`);
    expect(headers.get("content-disposition")).toBe('attachment; filename="q4-final.json"');
    expect(body.policies.map(({ id }) => id)).toEqual(ids);
    expect((await other.api.post("/admin/policies/import", body)).body).toEqual({
      created: 130,
      unchanged: 0,
      errors: [],
    });
    expect((await read(other, "policies")).policies[0]).toMatchObject({
      name: "policy-0001",
      assignment_count: 1,
    });
  });

  test("by default a set is named by its day and holds no assignments", async () => {
    const project = await app.newProject();
    const set = await backUp(project, await seedPolicies(app, project, 1));
    const file = await read(project, `backup-sets/${set}/download`);
    expect(file.backup_set.name).toMatch(/^Bulk Export \d{4}-\d\d-\d\d$/);
    expect(Object.keys(file.policies[0])).not.toContain("assignments");
    expect((await restore(project, set, { include_assignments: true })).status).toBe(400);
  });

  test("archiving keeps the items; deleting takes them and leaves the versions", async () => {
    const project = await app.newProject();
    const set = await backUp(project, await seedPolicies(app, project, 2));
    await perform(project, "backup_sets.archive", [set]);
    expect(await countOf(project, "backup-sets")).toBe(0);
    expect((await read(project, "backup-sets?state=archived")).backup_sets).toMatchObject([
      { item_count: 2, archived_at: expect.any(String) },
    ]);
    await perform(project, "backup_sets.unarchive", [set]);
    expect(await countOf(project, "backup-sets")).toBe(1);
    await perform(project, "backup_sets.delete", [set]);
    expect(await app.sql("select from backup_items where backup_set_id = $1", [set])).toEqual([]);
    expect([await countOf(project, "backup-sets"), await countOf(project, "policy-versions")]).toEqual([
      0, 2,
    ]);
  });

  test("a set that is being captured cannot be deleted, downloaded or restored", async () => {
    const project = await app.newProject();
    app.faults.queue = "held";
    const set = (await start(project, "policies.export", await seedPolicies(app, project, 20))).body.params
      .backup_set_id;
    expect((await perform(project, "backup_sets.delete", [set])).failures).toMatchObject([
      { reason: "Still being captured" },
    ]);
    expect([
      (await read(project, `backup-sets/${set}/download`)).error,
      (await restore(project, set)).status,
    ]).toEqual(["Conflict", 409]);
  });
});

describe("a prune racing an export", () => {
  async function oldVersions(count: number) {
    const project = await app.newProject();
    await seedPolicies(app, project, count, { versions: 2, ageDays: 100 });
    return { project, ids: await versionIds(app, project, "version = 1") };
  }

  test("waits for an export that has not committed yet, and then skips its versions", async () => {
    const { project, ids } = await oldVersions(3);
    const pruneStep = app.gateway.holdNext("delete from policy_versions");
    const prune = start(project, "policy_versions.prune", ids);
    await pruneStep.reached;
    const release = await holdLocks(app, "lock backup_items in share mode");
    const exported = start(project, "policy_versions.export", ids);
    await untilBlocked(app, 1);
    pruneStep.release();
    await untilBlocked(app, 2);
    await release();
    expect([(await exported).body.succeeded, (await prune).body]).toMatchObject([
      3,
      { status: "completed", skipped: 3 },
    ]);
    expect(await versionIds(app, project, "version = 1")).toEqual(ids);
  });

  test("if the prune comes first, the export reports the versions as gone", async () => {
    const { project, ids } = await oldVersions(3);
    const exportStep = app.gateway.holdNext("insert into backup_items");
    const exported = start(project, "policy_versions.export", ids);
    await exportStep.reached;
    await perform(project, "policy_versions.prune", [ids[0]]);
    exportStep.release();
    expect((await exported).body).toMatchObject({
      succeeded: 2,
      failures: [{ id: ids[0], reason: "Policy version not found" }],
    });
  });

  test("from opposite ends, each version is either in the backup or pruned", async () => {
    const { project, ids } = await oldVersions(200);
    const replies = await Promise.all([
      start(project, "policy_versions.export", ids),
      start(project, "policy_versions.prune", ids.toReversed()),
    ]);
    const [exported, pruned] = await Promise.all(replies.map((reply) => ended(project, reply)));
    expect(exported.succeeded + pruned.succeeded).toBe(200);
    expect(await countOf(project, `policy-versions?backup_set_id=${exported.params.backup_set_id}`)).toBe(
      exported.succeeded,
    );
    expect(await versionIds(app, project, "version = 1")).toHaveLength(exported.succeeded);
  });
});

describe("restore runs", () => {
  /** A set of 20 policies that are all deleted, so its restore is queued and has work to do. */
  async function largeSet() {
    const project = await app.newProject();
    const ids = await seedPolicies(app, project, 20);
    const set = await backUp(project, ids);
    await perform(project, "policies.delete", ids);
    return { project, set, ids };
  }

  test("the preview changes nothing, and the restore does what it said", async () => {
    const project = await app.newProject();
    const ids = await seedPolicies(app, project, 4);
    const set = await backUp(project, ids, { include_assignments: true });
    await edit(project, ids[0]);
    await perform(project, "policies.delete", [ids[1]]);
    await perform(project, "policies.force_delete", [ids[2]]);
    const changes = async () =>
      (await read(project, `backup-sets/${set}/restore-preview`)).changes.map(({ change }) => change);
    expect(await changes()).toEqual(["update", "undelete", "recreate", "unchanged"]);
    expect(await countOf(project, "policies")).toBe(2);

    expect((await restore(project, set)).body).toMatchObject({
      succeeded: 3,
      failures: [{ reason: "Unchanged" }],
    });
    expect((await read(project, "policies")).policies).toMatchObject(
      [3, 1, 2, 1].map((version, index) => ({ id: ids[index], version, assignment_count: 1 })),
    );
    expect(new Set(await changes())).toEqual(new Set(["unchanged"]));
  });

  test("without assignments it keeps today's, and of several versions it takes the newest", async () => {
    const project = await app.newProject();
    const [id] = await seedPolicies(app, project, 1, { versions: 2 });
    const { params } = await perform(project, "policy_versions.export", await versionIds(app, project), {
      include_assignments: true,
    });
    await edit(project, id);
    await restore(project, params.backup_set_id, { include_assignments: false });
    expect(await read(project, `policies/${id}`)).toMatchObject({
      version: 4,
      settings: { revision: 2 },
      assignments: [],
    });
  });

  test("20 that have ended are soft-deleted, and a running one is skipped", async () => {
    const { project, set, ids } = await largeSet();
    await perform(project, "policies.restore", [ids[0]]);
    const small = await backUp(project, [ids[0]]);
    const done = await Promise.all(
      Array.from({ length: 20 }, async () => (await restore(project, small)).body.id),
    );
    await app.sql("update bulk_operation_runs set status = 'failed' where id = $1", [done[0]]);
    app.faults.queue = "lost";
    const running = (await restore(project, set)).body.id;
    app.faults.queue = "normal";

    expect(await perform(project, "restore_runs.delete", [...done, running])).toMatchObject({
      succeeded: 20,
      failures: [{ id: running, outcome: "skipped", reason: "Still running" }],
    });
    expect((await read(project, "restore-runs")).restore_runs).toMatchObject([
      { id: running, status: "running" },
    ]);
    expect(
      await app.sql("select from restore_runs where id = any($1) and trashed_at is not null", [done]),
    ).toHaveLength(20);
    expect(await auditOf(project, "restore_runs.bulk_deleted")).toMatchObject([
      { details: { succeeded: 20, skipped: 1 } },
    ]);
  });

  test("a cancelled restore writes nothing more, and a rerun does it anew even after its set has gone", async () => {
    const { project, set } = await largeSet();
    const step = app.gateway.holdNext("on conflict (id) do update set ignored_at");
    const { id } = (await restore(project, set)).body;
    await step.reached;
    expect(await perform(project, "restore_runs.cancel", [id])).toMatchObject({ succeeded: 1 });
    step.release();
    expect(await perform(project, "restore_runs.cancel", [id])).toMatchObject({ skipped: 1 });
    expect(await auditOf(project, "backup_sets.bulk_restored")).toMatchObject([
      { details: { operation_id: id, status: "cancelled" } },
    ]);
    expect(await countOf(project, "policies")).toBe(0);

    await perform(project, "backup_sets.delete", [set]);
    const operator = await app.newUser({ project });
    await perform(operator, "restore_runs.rerun", [id]);
    const [again] = (await read(project, "restore-runs")).restore_runs;
    expect(again).toMatchObject({ rerun_of: id, backup_set_id: set, actor_name: operator.username });
    expect(await ended(project, { status: 200, body: again })).toMatchObject({
      status: "completed",
      succeeded: 20,
    });
    expect([
      await countOf(project, "policies"),
      await countOf(project, "restore-runs?status=cancelled"),
    ]).toEqual([20, 1]);
  });
});

test("the demo has all four resources, versions to prune, a backup to restore and no Intune connection", async () => {
  const project = await app.newProject();
  await seedDemo({ db: app.pool, projectId: project.id, userId: project.userId, tokenSecret: "unused" });
  for (const list of ["policies", "policy-versions?state=prunable", "backup-sets", "restore-runs"])
    expect(await countOf(project, list), list).toBeGreaterThan(0);
  expect(await read(project, "intune")).toEqual({ connection: null });
  const [latest] = (await read(project, "backup-sets")).backup_sets;
  expect(await ended(project, await restore(project, latest.id))).toMatchObject({ succeeded: 4, failed: 0 });
});
