import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { BULK_DELETE, ROOMY, remove, runOf, seedFleet, select } from "../fleet.ts";

const app = useApp({ settings: ROOMY });

test.each([
  [{ query: "UNIT-00" }, { query: "UNIT-00" }],
  [{ query: "R58M" }, { query: "[not kept]" }],
  [
    { query: "no such device", status: "online" },
    { query: "[not kept]", status: "online" },
  ],
  [{ agent_version: "1.5.0" }, { agent_version: "[not kept]" }],
])("a delete by %j records %j", async (filter, recorded) => {
  const project = await app.newProject();
  await seedFleet(app, project, 2);
  await app.sql("update devices set hardware_id = 'R58M' || right(alias, 1) where project_id = $1", [
    project.id,
  ]);
  const { operation_id } = await remove(project, {
    selection_id: (await select(project, filter)).selection_id,
  });
  expect((await runOf(project, operation_id)).params.filter).toEqual(recorded);
});

test("a serial sent in place of an id is in the answer and in its repeat, but not in the run", async () => {
  const project = await app.newProject();
  const absent = crypto.randomUUID();
  const send = () =>
    project.api.post(
      BULK_DELETE,
      { device_ids: ["R58M1", absent, "R58M2"] },
      { headers: { "Idempotency-Key": "k" } },
    );
  const { body } = await send();
  expect(body.errors.map(({ id }) => id)).toEqual(["R58M1", "R58M2", absent]);
  expect((await send()).body).toEqual(body);
  expect((await runOf(project, body.operation_id)).failures.map(({ id }) => id)).toEqual([
    "[entry 1]",
    "[entry 2]",
    absent,
  ]);
});

test("a selection opens only where its own kind is read", async () => {
  const project = await app.newProject();
  await seedFleet(app, project, 2);
  const devices = (await select(project)).selection_id;
  const items = (
    await project.api.post("/api/bulk-operations/selection", { resource: "policies", filter: {} })
  ).body.selection_id;
  const reader = await app.newKey(project, ["policies.read"]);
  const replies = await Promise.all([
    reader.api.post(`/api/bulk-operations/selection/${items}/summary`, {}),
    reader.api.post(`/api/bulk-operations/selection/${devices}/summary`, {}),
    project.api.post(`/admin/devices/selection/${items}/summary`, {}),
    project.api.post(BULK_DELETE, { selection_id: items }),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([200, 404, 404, 404]);
});
