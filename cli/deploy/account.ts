import { setGlobalProxyFromEnv } from "node:http";
import { CliError, errorMessage } from "../errors.ts";
import { runWrangler } from "./wrangler.ts";

const CALL_LIMIT_MS = 60_000;

/** Calls Cloudflare's API under the account's path, and gives the answer's result. */
export type Account = <Result>(path: string, put?: object) => Promise<Result>;

type Login = { token: string } | { key: string; email: string };

/** Its output may be a credential, so it is kept out of wrangler's log file and out of errors. */
async function askWrangler<T>(dir: string, args: string[]): Promise<T> {
  const output = await runWrangler(dir, [...args, "--json"], { WRANGLER_WRITE_LOGS: "false" });
  try {
    return JSON.parse(/^\{[\s\S]*\}$/m.exec(output)?.[0] ?? "");
  } catch {
    throw new CliError(`wrangler ${args.join(" ")} gave no JSON.`);
  }
}

async function accountId(dir: string): Promise<string> {
  const chosen = process.env.CLOUDFLARE_ACCOUNT_ID || process.env.CF_ACCOUNT_ID;
  if (chosen) return chosen;
  const { accounts } = await askWrangler<{ accounts: { id: string }[] }>(dir, ["whoami"]);
  if (accounts[0] && accounts.length === 1) return accounts[0].id;
  throw new CliError("Set CLOUDFLARE_ACCOUNT_ID to the account to deploy to.");
}

/** The same choice as wrangler's. */
function apiUrl(
  { CLOUDFLARE_API_BASE_URL, CF_API_BASE_URL, CLOUDFLARE_COMPLIANCE_REGION } = process.env,
): string {
  const host = CLOUDFLARE_COMPLIANCE_REGION === "fedramp_high" ? "api.fed" : "api";
  return CLOUDFLARE_API_BASE_URL || CF_API_BASE_URL || `https://${host}.cloudflare.com/client/v4`;
}

/** For what wrangler has no command for. It uses wrangler's login, account and proxy. */
export async function openAccount(dir: string): Promise<Account> {
  const base = `${apiUrl()}/accounts/${await accountId(dir)}`;
  const login = await askWrangler<Login>(dir, ["auth", "token"]);
  const credentials: Record<string, string> =
    "token" in login
      ? { Authorization: `Bearer ${login.token}` }
      : { "X-Auth-Key": login.key, "X-Auth-Email": login.email };
  setGlobalProxyFromEnv();
  return async <Result>(path: string, put?: object) => {
    try {
      const response = await fetch(base + path, {
        method: put ? "PUT" : "GET",
        headers: { ...credentials, "Content-Type": "application/json" },
        body: JSON.stringify(put),
        redirect: "error",
        signal: AbortSignal.timeout(CALL_LIMIT_MS),
      });
      // Cloudflare gives null for what is not set, and wrangler's configuration takes no null.
      const answer: { success: boolean; errors: { message: string }[]; result: Result } = JSON.parse(
        await response.text(),
        (_, value) => value ?? undefined,
      );
      if (answer.success) return answer.result;
      throw new Error(answer.errors.map(({ message }) => message).join(" "));
    } catch (error) {
      throw new CliError(`Cloudflare's ${path.split("?")[0]} failed: ${errorMessage(error)}`);
    }
  };
}
