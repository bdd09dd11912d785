import { spawnSync } from "node:child_process";
import { domainToASCII } from "node:url";
import { Command, InvalidArgumentError } from "commander";
import { z } from "zod";
import { createUserRequest } from "../../worker/contract/access/users.ts";
import { pooledUrl } from "../../worker/platform/database-url.ts";
import { randomSecret } from "../../worker/platform/secrets.ts";
import { settingsSchema } from "../../worker/platform/settings.ts";
import { directUrl, requireDatabaseUrl } from "../database.ts";
import { firstChoices, type Wishes } from "../deploy/choices.ts";
import { checkBundle } from "../deploy/cloudflare.ts";
import { deploy, SECRET_NAMES } from "../deploy/deploy.ts";
import { describePlacement, PLACEMENT_CHOICE } from "../deploy/placement.ts";
import { openWorkspace, resourceName, type Workspace } from "../deploy/workspace.ts";
import { QUIET_WRANGLER, wranglerPath } from "../deploy/wrangler.ts";
import { CliError } from "../errors.ts";
import { counted, type OutputFlags, printResult, table } from "../output.ts";
import { workerSettings } from "../stack/worker-settings.ts";
import { command, databaseUrlOption, matching } from "./flags.ts";

/** Cloudflare's names have 63 characters at most, and our resources add to the Worker's. */
const WORKER_NAME = /^[a-z0-9]([a-z0-9-]{0,48}[a-z0-9])?$/;

type Settings = Record<string, string>;

interface Flags extends OutputFlags, Wishes {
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

function addDomain(value: string, earlier: string[] = []): string[] {
  const hostname = /[/:?#@]/.test(value) ? "" : domainToASCII(value);
  if (
    z.hostname().safeParse(hostname).success &&
    /\.[a-z][\w-]*$/.test(hostname) &&
    !hostname.endsWith(".workers.dev")
  )
    return [...earlier, hostname];
  throw new InvalidArgumentError(
    "Give a host name of your own, such as fleet.example.com, with no https:// or path.",
  );
}

function placementChoice(value: string): string {
  if (PLACEMENT_CHOICE.test(value)) return value;
  throw new InvalidArgumentError("Give database, smart, off or a region such as aws:us-east-1.");
}

function addSetting(pair: string, earlier: Settings = {}): Settings {
  const [, name = "", value = ""] = /^(\w+)=(.*\S.*)$/.exec(pair) ?? [];
  if (
    Object.hasOwn(settingsSchema.shape, name) &&
    !/_(SECRET|KEY)$/.test(name) &&
    !SECRET_NAMES.includes(name)
  )
    return { ...earlier, [name]: value.trim() };
  // Commander would quote the value with an InvalidArgumentError.
  throw new CliError(
    "Give --set NAME=VALUE for a setting that is no secret. Set a secret with `fleetsweep wrangler secret put`.",
  );
}

async function showPlan(workspace: Workspace, flags: Flags): Promise<void> {
  const { name, vars = {}, kv_namespaces, r2_buckets, queues, triggers } = workspace.config;
  const database = flags.databaseUrl ? new URL(directUrl(flags.databaseUrl)) : undefined;
  const { workers_dev, placement } = Object.assign(
    workspace.config,
    firstChoices(flags, flags.databaseUrl ?? ""),
  );
  workspace.saveConfig();
  const plan = {
    dry_run: true,
    worker: name,
    bundle: (await checkBundle(workspace)).bundle_size,
    database: database ? database.host + database.pathname : null,
    worker_database_host: flags.databaseUrl ? new URL(pooledUrl(flags.databaseUrl)).host : null,
    domains: flags.domain ?? [],
    workers_dev,
    placement: describePlacement(placement),
    kv_namespaces: kv_namespaces.map(({ binding }) => resourceName(name, binding)),
    r2_buckets: r2_buckets.map(({ bucket_name }) => bucket_name),
    queues: queues.producers.map(({ queue }) => queue),
    crons: triggers.crons,
    secrets: SECRET_NAMES,
    settings: vars,
  };
  const unlessGiven = (flag: unknown): string =>
    flag === undefined ? " for a new Worker, or else as it is" : "";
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
        ...plan.domains.map((domain) => ["Add the domain", domain]),
        ["Have workers.dev", `${workers_dev ? "on" : "off"}${unlessGiven(flags.workersDev)}`],
        ["Have placement", `${plan.placement}${unlessGiven(flags.placement)}`],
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

  const result = await deploy(workspace, databaseUrl, flags);
  const { url, migrations, secrets, admin } = result;
  const rows = [
    ["Address", url ?? "none but its routes; give --domain or --workers-dev for one"],
    ...result.domains.slice(1).map((domain) => ["", `https://${domain}`]),
    ["workers.dev", result.workers_dev ? "on" : "off"],
    ["Placement", result.placement],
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
    `Check it with: fleetsweep doctor --url ${url ?? "URL"} --smoke`,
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
  .option("--domain <host>", "also serve at this name, in a zone of the account; may be repeated", addDomain)
  .option("--workers-dev", "serve at the workers.dev address, as a new Worker does")
  .option("--no-workers-dev", "turn the workers.dev address and preview URLs off")
  .option(
    "--placement <where>",
    "database (near it, as for a new Worker), smart, off or a region such as aws:us-east-1",
    placementChoice,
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
