import { expect, test } from "vitest";
import type { Untyped } from "../../support/client.ts";
import { until, useApp } from "../../support/index.ts";
import { listAll, logsOf, ROOMY } from "../fleet.ts";
import { unknownIds } from "../policies/seed.ts";
import { Markers } from "./markers.ts";
import { type AppStep, install, markedFleet, type Scene, type Straggler, sensors } from "./markers-fleet.ts";
import { search } from "./markers-search.ts";

const app = useApp({ settings: ROOMY });

/** An app's alias is made from its model. */
const ALIAS =
  /[. ](alias|device_name|deviceName|end_device_ids\.device_id)\b|POST \/api\/devices body\.model/;
const TAG = /[._ ]tags?\b/;
const RECORDS = /^table (audit_log|bulk_operation_runs|deleted_device_batches|receipts)$/;

/** What may outlive a device, and where, provided that its receipt says so. */
const DISCLOSED = [
  { says: /ids and aliases/, origin: ALIAS, place: RECORDS },
  { says: /serial that an alias spells/, origin: /hardware_id, with no other name/, place: RECORDS },
  { says: /admins wrote.*reasons/, origin: /[. ]reason\b/, place: RECORDS },
  { says: /admins wrote.*tags/, origin: TAG, place: RECORDS },
  ...[ALIAS, /with no other name/, TAG].map((origin) => ({
    says: /Selections/,
    origin,
    place: /^do .*Selection/,
  })),
  ...[ALIAS, /with no other name/, /^(?!.*(hold|release)).*[. ]reason\b/].map((origin) => ({
    says: /ledger.*aliases.*reason/,
    origin,
    place: /^R2 ledger$/,
  })),
  { says: /Exports/, origin: /./, place: /^R2 exports$/ },
  { says: /Worker logs/, origin: /^DevEUI/, place: /^log lorawan\.delete\./ },
  { says: /Worker logs/, origin: /rules.* body\.reason/, place: /^log cleanup\.rule\./ },
  ...["app_logs", "app_traces", "app_crashes", "app_sessions"].map((table) => ({
    says: new RegExp(`${table}.*kept without their link`),
    origin: /\/api\/(logs|traces|crashes|sessions)|^session token/,
    place: new RegExp(`^table ${table}$`),
  })),
];

async function newScene(): Promise<Scene> {
  const { paths } = (await app.client().get("/openapi.json")).body;
  return { app, project: await app.newProject(), markers: new Markers(paths) };
}

/** Waits for every purge of the project. Gives what all their receipts disclose. */
async function disclosures({ project: { api } }: Scene) {
  await until(async () => (await api.get("/api/bulk-operations?state=active")).body.operations.length === 0);
  const purged = (await api.get("/api/bulk-operations")).body.operations.filter(({ purge }) => purge);
  expect(purged.length).toBeGreaterThan(0);
  const receipts = [];
  for (const { id, request_id } of purged) {
    await logsOf(app, request_id, "device.purge.completed");
    receipts.push((await api.get(`/api/bulk-operations/${id}/receipt`)).body);
  }
  return DISCLOSED.filter(({ says }) =>
    receipts.every(({ not_covered }) => says.test(not_covered.join("\n"))),
  );
}

async function expectNoLeak(scene: Scene, straggle: Straggler) {
  const allowed = await disclosures(scene);
  expect((await listAll(scene.project)).total).toBe(0);
  await straggle();
  const found = await search(app, scene.markers.origins);
  const leaks = found
    .filter(
      ({ origin, place }) => !allowed.some((rule) => rule.origin.test(origin) && rule.place.test(place)),
    )
    .map(({ origin, place }) => `${place}: ${origin}`);
  expect([...new Set(leaks)].sort()).toEqual([]);
  return found;
}

const BULK_DELETE = "POST /admin/devices/bulk-delete";
const idsOf = (devices: Untyped[]) => devices.map(({ id }) => id);
/** Serials pasted in place of ids. */
const mistyped = ({ markers }: Scene, devices: Untyped[]) => [
  ...devices.flatMap(({ hardware_id }) => hardware_id ?? []),
  markers.text("malformed id"),
];

function bulkDelete({ project, markers }: Scene, given: object, statuses?: number[]) {
  const unset = { device_ids: undefined, selection_id: undefined, exclude_ids: undefined };
  return markers.send(project.api, BULK_DELETE, { given: { ...unset, ...given }, statuses });
}

function cleanUp({ project, markers }: Scene, type: string) {
  return markers.send(project.api, "DELETE /api/cleanup", { given: { projectId: project.id, type } });
}

const ENTRY_POINTS: Record<string, (scene: Scene, devices: Untyped[]) => Promise<unknown>> = {
  async "ids, after a hold has made a delete skip them"(scene, devices) {
    const { api } = scene.project;
    const device_ids = [...idsOf(devices), ...mistyped(scene, devices)];
    const given = { device_ids, selection_id: undefined, exclude_ids: undefined };
    await scene.markers.send(api, "POST /admin/devices/hold", { given });
    await bulkDelete(scene, { device_ids });
    await scene.markers.send(api, "POST /admin/devices/release", { given });
    await bulkDelete(scene, { device_ids, expected_count: 0 }, [409]);
    await bulkDelete(scene, { device_ids, exclude_ids: device_ids }, [400]);
    await bulkDelete(scene, { device_ids });
  },
  async "a search for each one"(scene, devices) {
    const { project, markers } = scene;
    const matchingNone = await markers.send(project.api, "POST /admin/devices/selection");
    await bulkDelete(scene, { selection_id: matchingNone.selection_id });
    for (const { hardware_id, dev_eui, agent_version, application_id, tags } of devices) {
      const filter = {
        query: dev_eui ?? hardware_id,
        agent_version,
        application: application_id,
        tag: tags[0],
      };
      await project.api.get(`/admin/devices?query=${filter.query}`);
      const { selection_id } = (await project.api.post("/admin/devices/selection", { filter })).body;
      await bulkDelete(scene, { selection_id });
    }
  },
  async "a list"(scene, devices) {
    const entries = [...devices.map((d) => d.dev_eui ?? d.hardware_id), scene.markers.text("list entry")];
    const { body } = await scene.project.api.post("/admin/devices/selection/from-list", entries.join("\n"));
    await bulkDelete(scene, { selection_id: body.selection_id });
  },
  async "one id at a time"(scene, devices) {
    const call = "DELETE /admin/devices/{id}";
    for (const id of mistyped(scene, devices))
      await scene.markers.send(scene.project.api, call, { id, statuses: [404] });
    for (const { id } of devices) await scene.markers.send(scene.project.api, call, { id });
  },
  async "a background run"(scene, devices) {
    const ids = [...idsOf(devices), ...mistyped(scene, devices), ...unknownIds(10_000)];
    const params = { reason: scene.markers.text("params.reason") };
    const given = { resource: "devices", action: "delete", ids, selection_id: undefined, params };
    await scene.markers.send(scene.project.api, "POST /api/bulk-operations", { given, statuses: [202] });
  },
  "a cleanup of devices": (scene) => cleanUp(scene, "devices"),
  "a cleanup of everything": (scene) => cleanUp(scene, "all"),
  async "a rule"({ project, markers }) {
    await app.sql("update devices set created_at = '2020-01-01' where project_id = $1", [project.id]);
    await app.sql("update device_last_status set last_seen_at = '2020-01-01' where project_id = $1", [
      project.id,
    ]);
    const given = {
      kind: "silent_devices",
      days: 30,
      max_share_pct: 100,
      tag: undefined,
      not_tag: undefined,
    };
    const { id } = await markers.send(project.api, "POST /api/cleanup/rules", { given });
    await markers.send(project.api, "PATCH /api/cleanup/rules/{id}", { id, given: { mode: "enforce" } });
    await markers.send(project.api, "POST /api/cleanup/rules/{id}/run", { id });
    // A rule rightly keeps its own settings for as long as it exists.
    await markers.send(project.api, "DELETE /api/cleanup/rules/{id}", { id });
  },
};

test.each(Object.keys(ENTRY_POINTS))(
  "a delete by %s leaves only what its receipt discloses",
  async (name) => {
    const scene = await newScene();
    const straggle = await markedFleet(scene);
    await ENTRY_POINTS[name](scene, (await listAll(scene.project)).devices);
    await expectNoLeak(scene, straggle);
  },
);

test("so does a delete by DevEUI", async () => {
  const scene = await newScene();
  const straggle = await sensors(scene);
  for (const { dev_eui } of (await listAll(scene.project)).devices) {
    for (const status of [200, 400])
      await scene.markers.send(scene.project.api, "DELETE /devices/{dev_eui}", {
        id: dev_eui,
        statuses: [status],
      });
  }
  await expectNoLeak(scene, straggle);
});

const ordersOf = <Step>(steps: Step[]): Step[][] =>
  steps.length === 0
    ? [[]]
    : steps.flatMap((step, at) => ordersOf(steps.toSpliced(at, 1)).map((rest) => [step, ...rest]));

test("nothing is left of an app, in whatever order its reports arrived", async () => {
  const scene = await newScene();
  const orders = ordersOf<AppStep>(["registers", "starts", "reports by id", "reports by token"]);
  const stragglers = await Promise.all(orders.map((steps) => install(scene, steps)));
  await bulkDelete(scene, { device_ids: idsOf((await listAll(scene.project)).devices) });
  await expectNoLeak(scene, stragglers[0]);
});

test("every route that a device calls is marked, and its markers are found until the export is erased", async () => {
  const scene = await newScene();
  const { project, markers } = scene;
  const straggle = await markedFleet(scene);
  await install(scene, ["registers", "starts"]);
  const calls = ["device", "device_enroll", "ingest"].flatMap((access) => markers.callsFor(access));
  expect(calls.filter((call) => !markers.calls.has(call))).toEqual([]);
  const stored = await search(app, markers.origins);
  expect(calls.filter((call) => !stored.some(({ origin }) => origin.startsWith(call)))).toEqual([]);

  const device_ids = idsOf((await listAll(project)).devices);
  const { operation_id } = await bulkDelete(scene, { device_ids, export: true });
  const placesOf = (found) => found.map(({ place }) => place);
  expect(placesOf(await expectNoLeak(scene, straggle))).toContain("R2 exports");
  await project.api.delete(`/api/bulk-operations/${operation_id}/export`);
  expect(placesOf(await search(app, markers.origins))).not.toContain("R2 exports");
});

test("the search sees through case, hex and base64, in each kind of storage", async () => {
  const { markers, project } = await newScene();
  const hidden = (origin: string, encoding: BufferEncoding) =>
    Buffer.from(`a${markers.text(origin).toUpperCase()}`).toString(encoding);
  const { EXPORTS, REVOKED }: Untyped = await app.miniflare().getBindings();
  await app.sql("update projects set name = $2 where id = $1", [project.id, hidden("hex", "hex")]);
  await REVOKED.put("planted", hidden("base64", "base64"));
  await EXPORTS.put("planted", markers.devEui().replace(/..(?!$)/g, "$&:"));
  await project.api.post("/admin/devices/selection", { filter: { tag: `語${markers.text("tag")}` } });
  expect(await search(app, markers.origins)).toEqual(
    expect.arrayContaining([
      { place: "table projects", origin: "hex" },
      { place: "KV", origin: "base64" },
      { place: "R2 planted", origin: "DevEUI" },
      { place: expect.stringMatching(/^do .*Selection/), origin: "tag" },
    ]),
  );
});

test("a selection forgets all when it expires", async () => {
  await app.restart({ SELECTION_TTL_SECONDS: 1 });
  const { markers, project } = await newScene();
  await markers.send(project.api, "POST /v1/register");
  const { body } = await project.api.post("/admin/devices/selection", { filter: {} });
  expect(markers.origins.has(body.sample_aliases[0])).toBe(true);
  const isForgotten = async () =>
    (await search(app, markers.origins)).every(({ place }) => !place.startsWith("do "));
  await until(isForgotten, { intervalMs: 250 });
});
