import { spawnSync } from "node:child_process";
import { Command, InvalidArgumentError } from "commander";
import { createUserRequest } from "../../worker/contract/access/users.ts";
import { randomSecret } from "../../worker/platform/secrets.ts";
import { settingsSchema } from "../../worker/platform/settings.ts";
import { directUrl, requireDatabaseUrl } from "../database.ts";
import { checkBundle } from "../deploy/cloudflare.ts";
import { deploy, SECRET_NAMES } from "../deploy/deploy.ts";
import { openWorkspace, resourceName, type Workspace } from "../deploy/workspace.ts";
import { QUIET_WRANGLER, wranglerPath } from "../deploy/wrangler.ts";
import { CliError } from "../errors.ts";
import { counted, type OutputFlags, printResult, table } from "../output.ts";
import { workerSettings } from "../stack/worker-settings.ts";
import { command, databaseUrlOption, matching } from "./flags.ts";

/** Cloudflare's names have 63 characters at most, and our resources add to the Worker's. */
const WORKER_NAME = /^[a-z0-9]([a-z0-9-]{0,48}[a-z0-9])?$/;

type Settings = Record<string, string>;

interface Flags extends OutputFlags {
  databaseUrl?: string;
  name: string;
  admin: string;
  set?: Settings;
  dryRun?: boolean;
}

function workerName(value: string): string {
  if (WORKER_NAME.test(value)) return value;
  throw new InvalidArgumentError("Use up to 50 lower-case letters, digits and inner dashes.");
}

function addSetting(pair: string, earlier: Settings = {}): Settings {
  const [, name = "", value = ""] = /^(\w+)=(.*\S.*)$/.exec(pair) ?? [];
  if (Object.hasOwn(settingsSchema.shape, name) && !SECRET_NAMES.includes(name))
    return { ...earlier, [name]: value.trim() };
  throw new InvalidArgumentError("Give NAME=VALUE for a setting that is no secret.");
}

async function showPlan(workspace: Workspace, flags: Flags): Promise<void> {
  const { name, vars = {}, kv_namespaces, r2_buckets, queues, triggers } = workspace.config;
  const database = flags.databaseUrl ? new URL(directUrl(flags.databaseUrl)) : undefined;
  const plan = {
    dry_run: true,
    worker: name,
    bundle: (await checkBundle(workspace)).bundle_size,
    database: database ? database.host + database.pathname : null,
    kv_namespaces: kv_namespaces.map(({ binding }) => resourceName(name, binding)),
    r2_buckets: r2_buckets.map(({ bucket_name }) => bucket_name),
    queues: queues.producers.map(({ queue }) => queue),
    crons: triggers.crons,
    secrets: SECRET_NAMES,
    settings: vars,
  };
  const settings = Object.entries(vars).map((pair) => pair.join("="));
  printResult(flags, plan, [
    "The bundle builds. Nothing was contacted. A deploy would:",
    ...table(
      [
        ["Migrate", plan.database ?? "the database in DATABASE_URL"],
        ["Create if missing", `KV ${plan.kv_namespaces.join(", ")}`],
        ["", `R2 ${plan.r2_buckets.join(", ")}`],
        ["", `queues ${plan.queues.join(", ")}`],
        ["", `secrets ${plan.secrets.join(", ")}`],
        ...(settings.length > 0 ? [["Set", settings.join(", ")]] : []),
        [
          "Upload",
          `the Worker ${name} (${Math.ceil(plan.bundle.gzip_bytes / 1024)} KiB gzipped), its console and its cron`,
        ],
        ["Create the admin", `${flags.admin}, if the database has no user`],
      ],
      "  ",
    ),
  ]);
}

async function run(flags: Flags): Promise<void> {
  const { databaseUrl, set = {} } = flags;
  if (databaseUrl) requireDatabaseUrl(databaseUrl);
  else if (!flags.dryRun)
    throw new CliError("Set DATABASE_URL to the connection string that Neon gives you.");
  // A bad value would be deployed, and then fail every request.
  workerSettings(set, randomSecret);
  const workspace = await openWorkspace(flags.name, set);
  if (flags.dryRun || !databaseUrl) return showPlan(workspace, flags);

  const result = await deploy(workspace, databaseUrl, flags.admin);
  const { url, migrations, secrets, admin } = result;
  const rows = [
    ["Address", url ?? "none; give the Worker a route in Cloudflare's dashboard"],
    ["Database", `${counted(migrations.length, "migration")} applied`],
    ["Secrets", `${secrets.created.length} created, ${secrets.kept.length} kept`],
    ...(admin
      ? [
          ["Username", admin.username],
          ["Password", `${admin.password} (shown only here)`],
        ]
      : []),
  ];
  printResult(flags, result, [
    `Deployed ${flags.name}.`,
    ...table(rows, "  "),
    `Check it with: fleetsweep doctor --url ${url ?? "URL"}`,
  ]);
}

export const deployCommand: Command = command(
  "deploy",
  "put Fleetsweep on Cloudflare and Neon, or update it there",
)
  .addOption(databaseUrlOption())
  .option(
    "--name <name>",
    "the Worker's name, with which its resources' names start",
    workerName,
    "fleetsweep",
  )
  .option("--admin <username>", "the first admin's name", matching(createUserRequest.shape.username), "admin")
  .option(
    "--set <NAME=VALUE>",
    "give a setting a value, which later deploys keep; may be repeated",
    addSetting,
  )
  .option("--dry-run", "build the bundle and print the plan, without any network")
  .action(run);

export const wranglerCommand: Command = new Command("wrangler")
  .description("run the wrangler that comes with Fleetsweep, as for login, tail and secret put")
  .argument("[arguments...]")
  .helpOption(false)
  .allowUnknownOption()
  .passThroughOptions()
  .action((args: string[]) => {
    const env = { ...QUIET_WRANGLER, ...process.env };
    process.exitCode =
      spawnSync(process.execPath, [wranglerPath(), ...args], { stdio: "inherit", env }).status ?? 1;
  });
