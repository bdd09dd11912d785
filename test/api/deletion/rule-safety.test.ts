import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import { aliasesOf, auditOf, seedDevices } from "../fleet/seed.ts";
import { ROOMY, runOf } from "../fleet.ts";

const app = useApp({ settings: ROOMY });
const RULES = "/api/cleanup/rules";

const many = (count, device) => Array.from({ length: count }, () => device);
const silence = (ids) =>
  app.sql(
    "update device_last_status set last_seen_at = now() - interval '40 days' where device_id = any($1)",
    [ids],
  );

async function addRule(project, definition) {
  const { status, body } = await project.api.post(RULES, { kind: "silent_devices", days: 30, ...definition });
  expect(status).toBe(201);
  const path = `${RULES}/${body.id}`;
  /** Gives the rule once its latest delete has ended. */
  const settled = async (request) => {
    const rule = (await request).body;
    if (rule.last_run_id)
      await until(async () => (await runOf(project, rule.last_run_id)).status === "completed");
    return rule;
  };
  return {
    id: body.id,
    path,
    enforce: (more = {}) => settled(project.api.patch(path, { mode: "enforce", ...more })),
    run: () => settled(project.api.post(`${path}/run`)),
    approve: (expected_count) => settled(project.api.post(`${path}/approve`, { expected_count })),
    recount: async () => (await project.api.post(`${path}/recount`)).body,
  };
}

describe("several rules", () => {
  test("the narrower decides, even while it only reports, and between equals the longer", async () => {
    const project = await app.newProject();
    await seedDevices(app, project, [
      { alias: "phone", days: 40 },
      { alias: "lab phone", days: 40, tags: ["lab"] },
      { alias: "loaner", days: 10, tags: ["loan"] },
      { alias: "meter", kind: "lorawan", days: 40 },
      { alias: "loaned meter", kind: "lorawan", days: 40, tags: ["loan"] },
    ]);
    const broad = await addRule(project, { not_tag: "Lab", max_share_pct: 100 });
    await addRule(project, { device_kind: "lorawan", days: 365 });
    const loans = await addRule(project, { tag: "loan", not_tag: "lab", days: 7, max_share_pct: 100 });
    const [{ report }] = (await project.api.get(RULES)).body.rules;
    expect(report).toMatchObject({ matched: 1, overruled: 2 });
    for (const rule of [broad, loans]) {
      await rule.enforce();
      await rule.run();
    }
    expect(await aliasesOf(project)).toEqual(["lab phone", "loaned meter", "meter"]);
  });

  test("each device has the one deciding rule that a plain reading gives it", async () => {
    const project = await app.newProject();
    const fleet = ["android", "lorawan"].flatMap((kind) =>
      [[], ["a"], ["b"], ["a", "b"]].map((tags) => ({ alias: `${kind} ${tags}`, kind, tags, days: 500 })),
    );
    await seedDevices(app, project, fleet);
    const scope = fc.record({
      device_kind: fc.constantFrom(null, "lorawan"),
      a: fc.constantFrom(null, true, false),
      b: fc.constantFrom(null, true),
    });
    const scopes = fc.uniqueArray(scope, { minLength: 3, maxLength: 5, selector: JSON.stringify });
    const periods = fc.shuffledSubarray([10, 20, 30, 40, 50], { minLength: 5 });
    const demands = (rule) => ["device_kind", "a", "b"].filter((key) => rule[key] !== null);
    const narrower = (one, other) => one !== other && demands(other).every((key) => one[key] === other[key]);
    const property = fc.asyncProperty(scopes, periods, async (scopes, periods) => {
      await app.sql("delete from cleanup_rules where project_id = $1", [project.id]);
      const rules = [];
      for (const [at, scope] of scopes.entries()) {
        const tags = (wanted) => ["a", "b"].filter((tag) => scope[tag] === wanted).join();
        const fields = {
          device_kind: scope.device_kind,
          tag: tags(true),
          not_tag: tags(false),
          days: periods[at],
        };
        rules.push({ ...scope, days: periods[at], ...(await addRule(project, fields)) });
      }
      const deciderOf = ({ kind, tags }) => {
        const facts = { device_kind: kind, a: tags.includes("a"), b: tags.includes("b") };
        const covering = rules.filter((rule) => demands(rule).every((key) => rule[key] === facts[key]));
        const narrowest = covering.filter((rule) => !covering.some((other) => narrower(other, rule)));
        return narrowest.sort((a, b) => b.days - a.days)[0];
      };
      for (const rule of rules) {
        const expected = fleet.filter((device) => deciderOf(device) === rule).map(({ alias }) => alias);
        expect((await rule.recount()).sample_aliases.sort()).toEqual(expected.sort());
        // A delete asks this again when it reaches a device.
        const still = await app.sql(
          "select alias from devices where project_id = $1 and rule_decides($2, kind, tags)",
          [project.id, rule.id],
        );
        expect(still.map(({ alias }) => alias).sort()).toEqual(expected);
      }
    });
    await fc.assert(property, { seed: 20_261_221, numRuns: 12, endOnFailure: true });
  });

  test("a rule that is added between a verdict and its delete is heeded", async () => {
    const project = await app.newProject();
    await seedDevices(app, project, [{ alias: "meter", kind: "lorawan", days: 40 }]);
    const broad = await addRule(project, { max_share_pct: 100 });
    await broad.enforce();
    const verdict = app.gateway.holdNext("insert into pending_device_batches");
    const running = project.api.post(`${broad.path}/run`);
    await verdict.reached;
    await addRule(project, { device_kind: "lorawan", days: 365 });
    verdict.release();
    expect((await running).status).toBe(409);
    expect(await aliasesOf(project)).toEqual(["meter"]);
  });

  test("a repeated or impossible scope is refused", async () => {
    const project = await app.newProject();
    await addRule(project, { tag: "a,b" });
    const add = async (body) =>
      (await project.api.post(RULES, { kind: "silent_devices", days: 9, ...body })).status;
    expect([
      await add({ tag: "B, A" }),
      await add({ tag: "a", not_tag: "A" }),
      await add({ tag: "," }),
    ]).toEqual([409, 400, 400]);
  });
});

describe("the brake", () => {
  async function enforcedOver(devices) {
    const project = await app.newProject();
    const ids = await seedDevices(app, project, devices);
    const rule = await addRule(project, {});
    await rule.enforce();
    return { project, ids, rule };
  }

  test("adds up the last 7 days, or the time since the last approval", async () => {
    const { project, ids, rule } = await enforcedOver(many(100, { days: 0 }));
    const lose = async (count) => {
      await silence(ids.splice(0, count));
      return rule.run();
    };
    expect((await lose(9)).mode).toBe("enforce");
    expect(await lose(8)).toMatchObject({
      mode: "stopped",
      report: { brake: { kind: null, matched: 8, deleted: 9, fleet: 100 } },
    });
    await rule.approve(8);
    expect((await lose(8)).mode).toBe("enforce");
    await app.sql("update cleanup_rules set approved_at = approved_at - interval '8 days' where id = $1", [
      rule.id,
    ]);
    await app.sql(
      "update bulk_operation_runs set created_at = created_at - interval '8 days', started_at = started_at - interval '8 days' where project_id = $1",
      [project.id],
    );
    expect((await lose(7)).mode).toBe("enforce");
    expect((await rule.run()).mode).toBe("enforce");
    expect((await lose(1)).mode).toBe("stopped");
    expect(await aliasesOf(project)).toHaveLength(100 - 9 - 8 - 8 - 7);
  });

  test("holds for each kind, also over several runs", async () => {
    const { ids, rule } = await enforcedOver([
      ...many(20, { kind: "lorawan", days: 0 }),
      ...many(480, { days: 0 }),
    ]);
    await silence(ids.slice(0, 2));
    expect((await rule.run()).mode).toBe("enforce");
    await silence([ids[2]]);
    expect(await rule.run()).toMatchObject({
      mode: "stopped",
      report: { brake: { kind: "lorawan", matched: 1, deleted: 2, fleet: 20 } },
    });
  });

  test.each([1000, 0])("is not padded by new devices, in a fleet that is %i days old", async (age) => {
    const { project, ids, rule } = await enforcedOver(many(20, { days: 0, age }));
    await seedDevices(app, project, many(200, { days: 0, age: Math.min(age, 6) }));
    // As an import of long-silent devices is kept from a rule.
    const device_ids = await seedDevices(app, project, many(30, { days: 400, age: 0 }));
    await project.api.post("/admin/devices/hold", { device_ids, reason: "Imported" });
    await silence(ids.slice(0, 3));
    expect(await rule.run()).toMatchObject({ mode: "stopped", report: { fleet: 250, brake: { fleet: 20 } } });
  });
});

test("enforcing with a count deletes that many at once, or changes nothing", async () => {
  const project = await app.newProject();
  const ids = await seedDevices(app, project, [
    { alias: "a", days: 40 },
    { alias: "b", days: 0 },
    { alias: "c", days: 0 },
  ]);
  const rule = await addRule(project, {});
  await silence([ids[1]]);
  expect(await rule.enforce({ expected_count: 1, max_share_pct: 90 })).toMatchObject({
    error: "CountMismatch",
    count: 2,
  });
  expect(await rule.recount()).toMatchObject({
    mode: "report",
    max_share_pct: 10,
    report: { matched: 2 },
    sample_aliases: ["a", "b"],
  });
  expect((await project.api.patch(rule.path, { mode: "report", expected_count: 2 })).status).toBe(400);

  // It crosses the 30 days only after the owner was shown the count.
  await app.sql(
    "update device_last_status set last_seen_at = now() - interval '720 hours' where device_id = $1",
    [ids[2]],
  );
  expect(await rule.enforce({ expected_count: 2, max_share_pct: 90 })).toMatchObject({
    mode: "enforce",
    max_share_pct: 90,
  });
  expect(await auditOf(project, "cleanup.rule.changed")).toMatchObject([{ mode: "enforce", matched: 2 }]);
  expect((await rule.recount()).sample_aliases).toEqual(["c"]);
  expect(await aliasesOf(project)).toEqual(["c"]);
});

test("a tick's worth of failing rules does not keep another from its turn", async () => {
  const [failing, sound] = [await app.newProject(), await app.newProject()];
  await app.sql(
    `insert into cleanup_rules (project_id, kind, history_table, days, due_at)
     select $1, 'retention', 'gone_' || n, 9, now() - interval '1 day' from generate_series(1, 100) n`,
    [failing.id],
  );
  await app.sql(
    "insert into cleanup_rules (project_id, kind, days, max_share_pct) values ($1, 'silent_devices', 9, 9)",
    [sound.id],
  );
  for (const _ of [1, 2]) await expect(app.cron()).rejects.toThrow();
  expect((await sound.api.get(RULES)).body.rules).toMatchObject([
    { report: { matched: 0 }, failed_at: null },
  ]);
  expect((await failing.api.get(RULES)).body.rules[0].failed_at).not.toBeNull();
});
