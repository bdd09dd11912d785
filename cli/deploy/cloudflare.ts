import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CliError, errorMessage } from "../errors.ts";
import { resourceName, type Workspace } from "./workspace.ts";
import { listWithWrangler, runWrangler } from "./wrangler.ts";

const CONFIG = ["--config", "wrangler.json"];

interface Deployment {
  type: string;
  version_id: string | null;
  targets?: string[];
  bundle_size: { raw_bytes: number; gzip_bytes: number };
}

/** The names of the Worker's secrets, or nothing if Cloudflare plainly says that there is no such Worker. */
export async function existingSecrets({ dir, config }: Workspace): Promise<string[] | undefined> {
  try {
    const secrets = await listWithWrangler<{ name: string }>(dir, [
      "secret",
      "list",
      "--format",
      "json",
      ...CONFIG,
    ]);
    return secrets.map(({ name }) => name);
  } catch (error) {
    if (errorMessage(error).includes(`Worker "${config.name}" not found.`)) return undefined;
    throw new CliError(
      "Cannot tell which secrets the Worker has, so nothing was changed. " +
        `If you are not logged in, run \`fleetsweep wrangler login\`.\n${errorMessage(error)}`,
    );
  }
}

/** wrangler would fail on a namespace that an interrupted deploy made and never bound. */
export async function adoptNamespaces(workspace: Workspace): Promise<void> {
  const { dir, config } = workspace;
  const found = await listWithWrangler<{ id: string; title: string }>(dir, [
    "kv",
    "namespace",
    "list",
    ...CONFIG,
  ]);
  for (const namespace of config.kv_namespaces) {
    namespace.id ??= found.find(({ title }) => title === resourceName(config.name, namespace.binding))?.id;
  }
  workspace.saveConfig();
}

async function deployWith({ dir }: Workspace, flags: string[]): Promise<Deployment> {
  const report = join(dir, "report.ndjson");
  const log = await runWrangler(dir, ["deploy", ...CONFIG, ...flags], { WRANGLER_OUTPUT_FILE_PATH: report });
  const lines = existsSync(report) ? readFileSync(report, "utf8").trim().split("\n") : [];
  const deployment = lines.map((line): Deployment => JSON.parse(line)).find(({ type }) => type === "deploy");
  // It also exits with 0 when it has decided against a deploy.
  if (!deployment?.bundle_size) throw new CliError(`wrangler deployed nothing:\n${log.trim()}`);
  return deployment;
}

export function checkBundle(workspace: Workspace): Promise<Deployment> {
  return deployWith(workspace, ["--dry-run"]);
}

/** The secrets travel with the code, so the Worker never runs without them. Those it has are kept. */
export function upload(workspace: Workspace, secrets: Record<string, string>): Promise<Deployment> {
  if (Object.keys(secrets).length === 0) return deployWith(workspace, []);
  workspace.write("secrets.json", secrets);
  return deployWith(workspace, ["--secrets-file", "secrets.json"]);
}
