import { gunzipSync } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { connect, inTransaction } from "../../../cli/database.ts";
import { seedDemo } from "../../../cli/demo/seed.ts";
import { scopesOf } from "../../../worker/contract/scopes.ts";
import { signIn } from "../../support/accounts.ts";
import { type Account, type App, startApp, until } from "../../support/index.ts";
import { serveOnLoopback } from "../../support/loopback-server.ts";
import { enrol, ROOMY, remove, select } from "../fleet.ts";
import { markDatabase, textsIn } from "./catalog.ts";
import {
  type Call,
  type Material,
  nameOf,
  pathsFor,
  payloadsFor,
  ROUTES,
  scopesFor,
  send,
} from "./requests.ts";

const WALK_MS = 300_000;
const PARALLEL_CALLS = 8;
/** Routes that an owner may not call at all are the business of routes.test.ts. */
const open = ROUTES.filter(
  (route) =>
    scopesFor(route).length === 0 ||
    scopesOf("USER", "owner").some((scope) => scopesFor(route).includes(scope)),
);
const hasParams = ({ path }) => path.includes(":");
const lists = open.filter(
  (route) => route.method === "GET" && scopesFor(route).length > 0 && !hasParams(route),
);

let app: App;
let victim: Account;
let database: Awaited<ReturnType<typeof markDatabase>>;
let theirs: Material;
let secrets: Set<string>;
let listsBefore: { material: Material; answers: object };
/** A value that the stranger has sent may come back, as in a list of ids that were not found. */
const sent = new Set<string>();

/** The first project: the demo, with something made by each route that creates, a selection and two runs. */
async function fillProject(url) {
  await using db = await connect(app.databaseUrl);
  await inTransaction(db, () =>
    seedDemo({ db, projectId: victim.id, userId: victim.userId, tokenSecret: "demo" }),
  );
  // A tick would end the demo's purge, but would also pack and change rows while they are watched.
  await app.sql("update purge_jobs set status = 'kept' where status = 'queued'");
  const material = { samples: await (await markDatabase(app)).samples(victim.id), url };
  for (const route of open.filter((route) => route.statuses?.includes(201) && !hasParams(route)))
    for (const payload of payloadsFor(route, material).slice(0, 2))
      await send(victim.api, { route, path: route.path, ...payload });
  for (const options of [{ export: true }, { purge_history: false }])
    await remove(victim, { device_ids: [(await enrol(app, victim)).id], ...options });
  const busy = `select from bulk_operation_runs left join purge_jobs p on run_id = id
    where 'running' in (bulk_operation_runs.status, p.status) or p.status in ('waiting', 'queued')`;
  await until(async () => (await app.sql(busy)).length === 0);
  return (await select(victim)).selection_id;
}

/** What an empty project's lists and totals say, but for the ids, names and times of that project itself. */
async function readLists({ api }: Account, material) {
  const answers = {};
  for (const route of lists) {
    const { status, body } = await send(api, { route, path: route.path, ...payloadsFor(route, material)[0] });
    const isOwn = (key, value) => typeof value === "string" || key.endsWith("id");
    // An empty ledger is one line of JSON. Days are packed for all projects at once.
    const read = route.path === "/admin/ledger" ? JSON.parse(body) : body;
    answers[nameOf(route)] =
      `${status} ${typeof read === "string" ? read.replace(/^history_days_to_pack .*/m, "") : JSON.stringify(read, (key, value) => (isOwn(key, value) ? "" : value))}`;
  }
  return answers;
}

beforeAll(async () => {
  const running = new AsyncDisposableStack();
  const { url } = running.use(await serveOnLoopback((_, response) => response.writeHead(404).end()));
  app = running.use(await startApp({ settings: { ...ROOMY, GRAPH_API_URL: url, GRAPH_LOGIN_URL: url } }));
  victim = app.admin;
  const material = { samples: [{ id: crypto.randomUUID(), row: {} }], url };
  listsBefore = { material, answers: await readLists(await app.newProject(), material) };

  const selectionId = await fillProject(url);
  victim = { ...victim, api: await signIn(app, victim) };
  database = await markDatabase(app);
  theirs = {
    url,
    samples: [
      ...(await database.samples(victim.id)),
      { id: selectionId, row: { selection_id: selectionId } },
    ],
  };
  secrets = await database.secrets();
  // Its receipts name the installation's public key.
  for (const { key_id } of await app.sql("select key_id from signing_keys")) secrets.delete(key_id);
  return () => running.disposeAsync();
}, WALK_MS);

/** An owner of another project, with the kind of credential that each route takes. */
async function newStranger() {
  const owner = await app.newProject();
  const { agent } = await enrol(app, owner);
  const clientFor = async ({ access }) =>
    access === "device" ? agent : access === "login" ? signIn(app, owner) : owner.api;
  return { owner, clientFor };
}

/** Makes the calls, and gives a line for each fault. `judge` may add one of its own. */
async function faultsOf(api, calls: Call[], judge = (_reply): string | undefined => undefined, headers = {}) {
  const faults = new Map();
  for (const call of calls)
    for (const text of textsIn([call.path.split("/").map(decodeURIComponent), call.query, call.body]))
      for (const part of [text, ...text.split(/[,\n]/)]) sent.add(part);
  const queue = calls.values();
  const work = async () => {
    for (const call of queue) {
      const reply = await send(api, call, headers);
      const content = Buffer.isBuffer(reply.body) ? gunzipSync(reply.body).toString() : reply.body;
      const words = typeof content === "string" ? content.split(/[\s,"]+/) : textsIn(content);
      // The stranger's own policy has versions too, which are labelled with the name that was sent.
      const leaked = words.find(
        (word) => secrets.has(word) && !sent.has(word.replace(/ v\d+$/, "")) && !sent.has(word),
      );
      const fault = leaked ? "leaked" : reply.status === 500 ? "crashed" : judge(reply);
      const { route, ...request } = call;
      if (fault)
        faults.set(fault, `${nameOf(route)} ${fault} ${leaked ?? ""} for ${JSON.stringify(request)}`);
    }
  };
  await Promise.all(Array.from({ length: PARALLEL_CALLS }, work));
  return [...faults.values()];
}

const callsTo = (route, paths, payloads) =>
  paths.flatMap((path) => payloads.map((payload) => ({ route, path, ...payload })));

test("a request can be made for every route", () => {
  const unreached = open.filter((route) => payloadsFor(route, theirs).length === 0);
  expect(unreached.map(nameOf), "give the fields with a format of their own `.meta({ examples })`").toEqual(
    [],
  );
});

test("a full project adds nothing to another's lists and totals", async () => {
  expect(await readLists(await app.newProject(), listsBefore.material)).toEqual(listsBefore.answers);
});

test(
  "its ids in a path are answered like ids that do not exist",
  async () => {
    const { clientFor } = await newStranger();
    const faults = [];
    for (const route of open.filter(hasParams)) {
      const api = await clientFor(route);
      const payloads = payloadsFor(route, theirs).slice(0, 1);
      const unknown = [crypto.randomUUID(), 2_000_000_000, "0123456789abcdef", "f".repeat(32)].map((id) =>
        route.path.replace(/:\w+/g, String(id)),
      );
      const usual = await Promise.all(
        callsTo(route, unknown, payloads).map(async (call) => (await send(api, call)).status),
      );
      const differs = ({ status }) =>
        usual.includes(status) ? undefined : `gave ${status} and not ${usual}`;
      faults.push(...(await faultsOf(api, callsTo(route, pathsFor(route, theirs), payloads), differs)));
    }
    expect([...faults, ...(await database.changes())]).toEqual([]);
  },
  WALK_MS,
);

test(
  "its ids and names in a body or query read and change nothing of it",
  async () => {
    const { owner, clientFor } = await newStranger();
    const faults = [];
    for (const route of open.filter((route) => !hasParams(route)))
      faults.push(
        ...(await faultsOf(await clientFor(route), callsTo(route, [route.path], payloadsFor(route, theirs)))),
      );

    // By now the stranger has records of their own, to which they can try to attach the other project's.
    const own = { ...theirs, samples: await database.samples(owner.id, "new") };
    for (const route of open.filter((route) => hasParams(route) && route.body)) {
      const api = await clientFor(route);
      const payloads = payloadsFor(route, theirs);
      for (const path of pathsFor(route, own)) {
        if ((await send(api, { route, path, ...payloads[0] })).status >= 400) continue;
        faults.push(...(await faultsOf(api, callsTo(route, [path], payloads))));
        break;
      }
    }
    expect([...faults, ...(await database.changes())]).toEqual([]);
    expect((await owner.api.get("/admin/keys")).status, "the stranger's key lasted").toBe(200);
  },
  WALK_MS,
);

test(
  "naming it as the request's project is a 404",
  async () => {
    const { owner } = await newStranger();
    const faults = [];
    const inProject = open.filter((route) => scopesFor(route).length > 0 && !route.access.account);
    const notFound = ({ status }) => (status === 404 ? undefined : `gave ${status}`);
    for (const api of [owner.api, await signIn(app, owner)])
      for (const route of inProject)
        faults.push(
          ...(await faultsOf(api, [{ route, path: pathsFor(route, theirs)[0] }], notFound, {
            "X-Project-Id": victim.id,
          })),
        );
    expect([...faults, ...(await database.changes())]).toEqual([]);
  },
  WALK_MS,
);

test("the same calls by the project's own owner are seen to read and to write", async () => {
  const walk = (name) => {
    const route = ROUTES.find((route) => nameOf(route) === name);
    return faultsOf(
      victim.api,
      callsTo(route, pathsFor(route, theirs), payloadsFor(route, theirs).slice(0, 1)),
    );
  };
  for (const name of ["GET /admin/devices", "GET /admin/devices/:id", "GET /api/bulk-operations/:id/status"])
    expect(await walk(name)).toEqual([expect.stringContaining(`${name} leaked`)]);
  await walk("POST /admin/devices/:id/dispatches");
  await walk("DELETE /admin/keys/:id");
  expect(await database.changes()).toEqual(
    expect.arrayContaining(["fcm_dispatches gained a row", "api_keys changed"]),
  );
});
