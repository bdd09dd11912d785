import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { verifyDocument } from "../../worker/platform/signing.ts";
import { rowsOf } from "../api/fleet.ts";
import { useFakeGraph } from "../api/policies/fake-graph.ts";
import { ended } from "../api/policies/seed.ts";
import type { Untyped } from "../support/client.ts";
import { type App, startApp, until } from "../support/index.ts";
import { openRelease, RELEASES } from "./releases.ts";

const graph = await useFakeGraph();

/** Answers that were wrong. The release counted history that a delete had kept as a cleanup's to take. */
const CORRECTED = ["GET /api/cleanup/counts"];

const samplesOf = (text: string) =>
  Object.fromEntries([...text.matchAll(/^(\w\S*) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]));

/** Without their dates, since the parts that the release wrote cannot be moved in time. */
const linesOf = (text: string) =>
  text
    .replace(/"\d{4}-\d\d-\d\dT/g, '"')
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

// The tests are the stages of one upgrade, in order.
describe.each(RELEASES)("the data of release %s", (version) => {
  const release = openRelease(version);
  let app: App;
  const clientOf = (name?: string) =>
    app.client(name ? { Authorization: `Bearer ${release.credentials[name]}` } : {});

  beforeAll(async () => {
    const settings = { ...release.settings, ...graph.settings, JOB_STALL_SECONDS: 0 };
    app = await startApp({ databaseUrl: await release.upgrade(), settings });
    const bucket: Untyped = await app.miniflare().getR2Bucket("EXPORTS");
    for (const [key, bytes] of Object.entries<string>(release.objects))
      await bucket.put(key, new Uint8Array(Buffer.from(bytes, "base64")));
  });
  afterAll(() => app?.stop());

  /** Repeats the calls of a stage. Today's answer may have more fields than the release's. */
  async function expectAnswers(stage: string) {
    const answers = release.answers.filter((answer) => answer.stage === stage);
    expect(answers.length).toBeGreaterThan(0);
    for (const { as, call, body, headers, status, reply } of answers) {
      const [method, path] = call.split(" ");
      const today = await clientOf(as)[method.toLowerCase()](path, body, { headers });
      if (CORRECTED.includes(call)) {
        expect.soft(today.body.devices, call).toEqual(reply.devices);
      } else if (Buffer.isBuffer(today.body)) {
        const lines = linesOf(gunzipSync(today.body).toString());
        const wanted = linesOf(reply).map(({ table, row }) => ({ table, row: expect.objectContaining(row) }));
        expect.soft(lines, call).toEqual(expect.arrayContaining(wanted));
        expect.soft(lines, call).toHaveLength(wanted.length);
      } else {
        const got = path === "/metrics" ? samplesOf(today.body) : today.body;
        expect.soft({ status: today.status, reply: got }, call).toMatchObject({ status, reply });
      }
    }
  }

  function finishOpenWork() {
    const isIdle = async (name: string) => {
      const { status, body } = await clientOf(name).get("/api/bulk-operations?state=active");
      return status === 200 && body.operations.length === 0;
    };
    return until(
      async () => {
        await app.cron();
        return (await Promise.all(release.projects.map(isIdle))).every(Boolean);
      },
      { intervalMs: 250, timeoutMs: 50_000 },
    );
  }

  test("reads back as the release answered", () => expectAnswers("stored"));

  test("has a receipt that still verifies, and one signed today that does too", async () => {
    const { public_key } = (await app.client().get("/api/receipt-key")).body;
    const path = `/api/bulk-operations/${release.receipt.operation_id}/receipt`;
    expect(verifyDocument(public_key, release.receipt)).toBe(true);
    expect(verifyDocument(public_key, { ...release.receipt, deleted: 0 })).toBe(false);
    expect(verifyDocument(public_key, (await clientOf(release.projects[0]).get(path)).body)).toBe(true);
  });

  test("has its open work finished, with the counts that the release came to", async () => {
    await finishOpenWork();
    await expectAnswers("finished");
    const purged = await app.sql(
      "select unnest(device_ids) as id from deleted_device_batches join purge_jobs using (run_id) where status <> 'kept'",
    );
    expect(purged.length).toBeGreaterThan(0);
    const ids = purged.map(({ id }) => id);
    expect(await rowsOf(app, ids)).toEqual([]);
    expect(app.logs.filter(({ level }) => level === "error")).toEqual([]);
  });

  test("keeps its password, keys, tokens, tombstones and idempotency keys, and purges its kept history", async () => {
    await expectAnswers("used");
    await finishOpenWork();
    await expectAnswers("purged");
  });

  test("signs in to Intune with its stored secret", async () => {
    Object.assign(graph.credentials, release.intune);
    graph.add(1);
    const project: Untyped = { api: clientOf(release.projects[0]) };
    await ended(project, await project.api.post("/admin/intune/sync", {}));
    expect((await project.api.get("/admin/policies?query=remote-001")).body.total_count).toBe(1);
  });
});

test("a cleanup of everything that 0.1.0 completed keeps the counts on its receipt", async () => {
  const release = openRelease("0.1.0");
  const id = "7d5b5dc6-2670-4387-9af1-569087bd2864";
  const databaseUrl = await release.upgrade(`
    update bulk_operation_runs set status = 'completed', finished_at = now() where id = '${id}';
    insert into purge_jobs (run_id, status, verified_at) values ('${id}', 'completed', now())`);
  await using app = await startApp({ databaseUrl, settings: release.settings });
  const { as, call } = release.answers.find(({ call }) => call.endsWith(`${id}/receipt`));
  const client = app.client({ Authorization: `Bearer ${release.credentials[as]}` });
  expect((await client.get(call.split(" ")[1])).body).toMatchObject({
    rows_deleted: { app_logs: 3, app_sessions: 2 },
    other_rows_deleted: { app_logs: 0, app_sessions: 0 },
  });
});
