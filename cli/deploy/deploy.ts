import { isNeon, pooledUrl } from "../../worker/platform/database-url.ts";
import { randomSecret } from "../../worker/platform/secrets.ts";
import { GENERATED_SECRETS } from "../../worker/platform/settings.ts";
import { auditFromCli, FIRST_PROJECT_NAME, insertFirstAdmin } from "../accounts.ts";
import { connect, directUrl, inTransaction } from "../database.ts";
import { CliError } from "../errors.ts";
import { migrate, wasEverMigrated } from "../migrate.ts";
import { note } from "../output.ts";
import { type Account, openAccount } from "./account.ts";
import { addDomains, firstChoices, keptChoices, type Wishes } from "./choices.ts";
import { adoptNamespaces, existingSecrets, upload } from "./cloudflare.ts";
import { describePlacement } from "./placement.ts";
import type { Workspace } from "./workspace.ts";

export const SECRET_NAMES: string[] = ["DATABASE_URL", ...GENERATED_SECRETS];

export interface Deployed {
  /** The first of the domains, or else the address on workers.dev. */
  url: string | null;
  domains: string[];
  workers_dev: boolean;
  placement: string;
  version_id: string | null;
  migrations: string[];
  secrets: { created: string[]; kept: string[] };
  /** Null if the database had users. */
  admin: { username: string; password: string } | null;
}

/** A secret cannot be read back. But a database that a deployed Worker uses has been migrated. */
async function requireUsedDatabase(databaseUrl: string, worker: string): Promise<void> {
  await using db = await connect(databaseUrl);
  if (await wasEverMigrated(db)) return;
  throw new CliError(
    `The Worker ${worker} has a DATABASE_URL already, which a deploy never replaces, and this database is new. ` +
      "Give the one that it uses, or choose another --name. Nothing was changed.",
  );
}

async function createAdmin(databaseUrl: string, username: string): Promise<Deployed["admin"]> {
  await using db = await connect(databaseUrl);
  return await inTransaction(db, async () => {
    const admin = await insertFirstAdmin(db, { username, projectName: FIRST_PROJECT_NAME });
    if (!admin) return null;
    await auditFromCli(db, "user.created", { user_id: admin.userId, username, role: "SOFTWARE_ADMIN" });
    return { username, password: admin.password };
  });
}

/** Puts the owner's choices into the configuration, and gives the step that adds the new domains. */
async function applyChoices(
  workspace: Workspace,
  isNew: boolean,
  wishes: Wishes,
  databaseUrl: string,
): Promise<{ domains: string[]; attach: () => Promise<void> }> {
  const { name } = workspace.config;
  let opened: Promise<Account> | undefined;
  const account = (): Promise<Account> => (opened ??= openAccount(workspace.dir));
  const { choices, domains } = isNew
    ? { choices: firstChoices(wishes, databaseUrl), domains: [] }
    : await keptChoices(await account(), name, wishes, databaseUrl);
  Object.assign(workspace.config, choices);
  workspace.saveConfig();
  const had = domains.map(({ hostname }) => hostname);
  const added = [...new Set(wishes.domain)].filter((hostname) => !had.includes(hostname));
  const serving = domains.filter(({ enabled }) => enabled !== false).map(({ hostname }) => hostname);
  return {
    domains: [...added, ...serving],
    async attach() {
      if (added.length > 0) await addDomains(await account(), name, domains, added);
    },
  };
}

/** Each step does only what is missing, so a deploy that stops anywhere is mended by running it again. */
export async function deploy(
  workspace: Workspace,
  databaseUrl: string,
  wishes: Wishes & { admin: string },
): Promise<Deployed> {
  const { name, vars = {} } = workspace.config;
  const direct = directUrl(databaseUrl);
  if (!isNeon(databaseUrl) && !vars.NEON_FETCH_ENDPOINT) {
    note(
      "warning: This is no Neon address. The Worker reaches another Postgres only through NEON_FETCH_ENDPOINT.",
    );
  }

  note("[1/4] Checking the Cloudflare account…");
  const secrets = await existingSecrets(workspace);
  const existing = secrets ?? [];
  const isNew = !secrets;
  const clash = Object.keys(vars).find((setting) => existing.includes(setting));
  if (clash)
    throw new CliError(
      `${clash} is a secret of this Worker, which a deploy never replaces. Nothing was changed.`,
    );
  if (existing.includes("DATABASE_URL")) await requireUsedDatabase(direct, name);
  const { domains, attach } = await applyChoices(workspace, isNew, wishes, databaseUrl);
  await adoptNamespaces(workspace);
  // Before workers.dev may go, so that a refused domain leaves the Worker its address.
  if (!isNew) await attach();

  note("[2/4] Migrating the database…");
  const migrations = await migrate(direct);

  note("[3/4] Uploading the Worker, with the resources and secrets that it lacks…");
  const created = SECRET_NAMES.filter((secret) => !existing.includes(secret));
  const values = created.map((secret) => [
    secret,
    secret === "DATABASE_URL" ? pooledUrl(databaseUrl) : randomSecret(),
  ]);
  const { version_id, targets } = await upload(workspace, Object.fromEntries(values));
  if (isNew) await attach();

  // Last, so that no later failure can keep the password from being shown.
  note("[4/4] Creating the first admin, if there is no user…");
  return {
    url: domains[0]
      ? `https://${domains[0]}`
      : (targets?.find((target) => target.startsWith("https://")) ?? null),
    domains,
    workers_dev: workspace.config.workers_dev ?? true,
    placement: describePlacement(workspace.config.placement),
    version_id,
    migrations,
    secrets: { created, kept: SECRET_NAMES.filter((secret) => existing.includes(secret)) },
    admin: await createAdmin(direct, wishes.admin),
  };
}
