import { expect, onTestFinished, test, vi } from "vitest";
import { regionOf, unwrapDatabaseUrl } from "../../cli/database.ts";
import { connect } from "../../worker/db/client.ts";
import { pooledUrl } from "../../worker/platform/database-url.ts";
import { randomSecret } from "../../worker/platform/secrets.ts";
import { GENERATED_SECRETS, parseSettings } from "../../worker/platform/settings.ts";
import { until, useApp } from "../support/index.ts";
import { serveOnLoopback } from "../support/loopback-server.ts";
import { tempDir } from "../support/temp-dir.ts";
import { runCli } from "./run-cli.ts";

const app = useApp();
const GOOD = "postgresql://owner:hunter2@127.0.0.1:1/db?sslmode=require";
const secrets = Object.fromEntries(GENERATED_SECRETS.map((name) => [name, randomSecret()]));

test.each([
  [`psql '${GOOD}'`, "without psql or quotes"],
  [`"${GOOD}"`, "without psql or quotes"],
  [`${GOOD}'`, "without psql or quotes"],
  [`DATABASE_URL=${GOOD}`, "must look like"],
  ["mysql://owner:hunter2@127.0.0.1/db", "must look like"],
  ["postgres://owner:hunter2/x@127.0.0.1/db", "percent-encoded"],
  ["postgres://owner:12?hunter2@127.0.0.1/db", "percent-encoded"],
  ["postgres://owner:a@b#hunter2@127.0.0.1/db", "percent-encoded"],
  ["postgres://owner:hunter2@127.0.0.1", "a user, a host and a database"],
])("the setting refuses %s, and quotes none of it", (DATABASE_URL, advice) => {
  const parse = () => parseSettings({ ...secrets, DATABASE_URL });
  expect(parse).toThrow(advice);
  expect(parse).not.toThrow("hunter2");
});

test.each([GOOD, ` ${GOOD}\n`, `psql '${GOOD}'`, `psql ${GOOD}`, `"${GOOD}"`, `DATABASE_URL='${GOOD}'`])(
  "the command takes %j",
  (pasted) => expect(unwrapDatabaseUrl(pasted)).toBe(GOOD),
);

test("either of Neon's addresses gives the pooled one and the region", () => {
  const at = (host) => `postgresql://u:a.b@${host}/db?sslmode=require`;
  const pooled = at("ep-x-1-pooler.c-2.eu-central-1.aws.neon.tech");
  expect([pooled, at("ep-x-1.c-2.eu-central-1.aws.neon.tech"), GOOD].map(pooledUrl)).toEqual([
    pooled,
    pooled,
    GOOD,
  ]);
  expect([pooled, at("ep-x-1.eastus2.azure.neon.tech"), GOOD].map(regionOf)).toEqual([
    "aws:eu-central-1",
    "azure:eastus2",
    undefined,
  ]);
});

test("the Worker asks for the pooled address even if its secret holds the direct one", async () => {
  const sent = vi.spyOn(globalThis, "fetch").mockResolvedValue(Response.json({ fields: [], rows: [] }));
  onTestFinished(() => sent.mockRestore());
  await connect(
    parseSettings({ ...secrets, DATABASE_URL: "postgres://u:p@ep-x-1.us-east-2.aws.neon.tech/db" }),
  )(() => {}).execute("select");
  expect(sent.mock.calls[0][1].headers["Neon-Connection-String"]).toContain("@ep-x-1-pooler.us-east-2.");
});

test("the command connects by a pasted psql line, and prints no password when it fails", async () => {
  using dir = tempDir();
  const cli = (line, DATABASE_URL = GOOD) => runCli(line, { cwd: dir.path, env: { DATABASE_URL } });
  expect((await cli("doctor", `psql '${app.databaseUrl}'`)).code).toBe(0);
  const failures = await Promise.all([
    cli("doctor --json", "postgres://localhost:1/hunter2@127.0.0.1/db"),
    cli("migrate"),
    cli(`migrate --database=${GOOD}`),
    cli(`--database-url=${GOOD} migrate`),
    cli("migrate postgres://owner@db.example.test/db?password=hunter2"),
    cli("devices list --api-key=fsk_hunter2"),
    cli(`admin --database-url=${GOOD} create`),
    cli(`deploy --dry-run --set DATABASE_URL=${GOOD}`),
  ]);
  for (const { code, stdout, stderr } of failures) {
    expect(code).toBe(1);
    expect(stdout + stderr).not.toContain("hunter2");
  }
});

test("a proxy's error that quotes the connection string reaches neither the log nor the answer", async () => {
  const { password } = new URL(app.databaseUrl);
  await using proxy = await serveOnLoopback((request, response) =>
    response.writeHead(502).end(`Bad ${request.headers["neon-connection-string"]} with ${password}`),
  );
  await app.restart({ NEON_FETCH_ENDPOINT: proxy.url });
  const { status, body } = await app.client().get("/healthz");
  const line = await until(() => app.logs.find(({ request_id }) => request_id === body.request_id));
  expect([status, line.error]).toEqual([503, expect.stringContaining("Bad postgresql://***@")]);
  expect(JSON.stringify([app.logs, body])).not.toContain(password);
});
