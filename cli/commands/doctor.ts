import type { Command } from "commander";
import { MAX_SELF_TEST_SECONDS } from "../../worker/contract/activity/self-test.ts";
import { randomSecret } from "../../worker/platform/secrets.ts";
import { settingsSchema } from "../../worker/platform/settings.ts";
import { connect, type Queryable } from "../database.ts";
import { type Finding, findingOf } from "../doctor/finding.ts";
import { checkJobs } from "../doctor/jobs.ts";
import { checkOrphans } from "../doctor/orphans.ts";
import { checkPartitions } from "../doctor/partitions.ts";
import { smokeTest } from "../doctor/smoke.ts";
import { errorMessage } from "../errors.ts";
import { pendingMigrations } from "../migrate.ts";
import { type OutputFlags, printResult, someOf, table } from "../output.ts";
import { Api } from "../remote/api.ts";
import { type DatabaseFlags, databaseUrlOf, openApi, type ServerFlags, urlOf } from "../remote/target.ts";
import { workerSettings } from "../stack/worker-settings.ts";
import { command, databaseUrlOption, wholeNumber, withServerFlags } from "./flags.ts";

type Flags = DatabaseFlags & ServerFlags & OutputFlags & { smoke?: boolean; timeout: number };

const passed = (summary: string): Finding => findingOf(summary, {});
const failed = (summary: string): Finding => ({ status: "failed", summary, details: [] });
const skipped = (summary: string): Finding => ({ status: "skipped", summary, details: [] });

async function checkWorker(flags: Flags): Promise<Finding> {
  if (flags.databaseUrl && !flags.url) return skipped("Give --url to check the Worker and its own settings.");
  const api = new Api(urlOf(flags));
  await api.json("/healthz");
  return passed(`${api.url} has valid settings and reaches its database.`);
}

async function checkSmoke(flags: Flags): Promise<Record<string, Finding>> {
  // It would run on the local instance, and be taken for that database's Worker.
  if (flags.databaseUrl && !flags.url) return { smoke: failed("Give --url for the smoke test.") };
  try {
    return await smokeTest(await openApi(flags), flags.timeout);
  } catch (error) {
    return { smoke: failed(errorMessage(error)) };
  }
}

async function checkMigrations(db: Queryable): Promise<Finding> {
  const pending = await pendingMigrations(db);
  return pending.length > 0
    ? failed(`Run \`fleetsweep migrate\` to apply ${someOf(pending)}.`)
    : passed("All applied.");
}

async function checkAdmins(db: Queryable): Promise<Finding> {
  const { rowCount } = await db.query("select from users where role = 'SOFTWARE_ADMIN' and is_active");
  return rowCount ? passed(`${rowCount} active.`) : failed("None is active. Run `fleetsweep admin create`.");
}

async function examine(flags: Flags): Promise<Record<string, Finding>> {
  const findings: Record<string, Finding> = {};
  async function check(name: string, run: () => Promise<Finding>): Promise<boolean> {
    findings[name] = await run().catch((error) => failed(errorMessage(error)));
    return findings[name].status !== "failed";
  }

  const retention = settingsSchema.shape.HEARTBEAT_RETENTION_DAYS;
  let retentionDays = retention.parse(undefined);
  await check("settings", async () => {
    retentionDays = retention.parse(workerSettings(process.env, randomSecret).HEARTBEAT_RETENTION_DAYS);
    return passed("Those in this environment are valid.");
  });
  const isUp = await check("worker", () => checkWorker(flags));
  if (flags.smoke) {
    Object.assign(findings, isUp ? await checkSmoke(flags) : { smoke: skipped("Needs the Worker.") });
    if (flags.url && !flags.databaseUrl)
      return { ...findings, database: skipped("Set DATABASE_URL to check it too.") };
  }

  await using open = new AsyncDisposableStack();
  let db: Queryable;
  const isConnected = await check("database", async () => {
    // With only --url, the local database would be examined in place of that Worker's.
    if (flags.url && !flags.databaseUrl) return failed("Set DATABASE_URL to that Worker's database.");
    db = open.use(await connect(databaseUrlOf(flags)));
    const { rows } = await db.query(
      "select current_setting('server_version') as version, current_database() as name",
    );
    return passed(`${rows[0].name} on Postgres ${rows[0].version}.`);
  });
  if (!isConnected) findings.migrations = skipped("Needs the database.");
  const isMigrated = isConnected && (await check("migrations", () => checkMigrations(db)));

  const onSchema = {
    admins: () => checkAdmins(db),
    partitions: () => checkPartitions(db, retentionDays),
    jobs: () => checkJobs(db),
    orphans: () => checkOrphans(db),
  };
  for (const [name, run] of Object.entries(onSchema)) {
    await check(name, isMigrated ? run : async () => skipped("Needs a migrated database."));
  }
  return findings;
}

async function doctor(flags: Flags): Promise<void> {
  const checks = await examine(flags);
  const ok = Object.values(checks).every(({ status }) => status !== "failed");
  const rows = Object.entries(checks).flatMap(([name, { status, summary, details }]) => [
    [status, name, summary],
    ...details.map((detail) => ["", "", detail]),
  ]);
  printResult(flags, { ok, checks }, table(rows));
  if (!ok) process.exitCode = 1;
}

export const doctorCommand: Command = withServerFlags(
  command(
    "doctor",
    "check settings, database, migrations, partitions, jobs and orphan rows; changes nothing without --smoke",
  ),
)
  .addOption(databaseUrlOption())
  .option(
    "--smoke",
    "also try the queue, KV, R2 and Durable Objects, and enrol and delete a test device; needs a key",
  )
  .option(
    "--timeout <seconds>",
    "how long the smoke test waits for the queue, each time",
    wholeNumber(1, MAX_SELF_TEST_SECONDS),
    30,
  )
  .action(doctor);
