import { regionOf } from "../database.ts";
import { CliError } from "../errors.ts";
import type { Account } from "./account.ts";

/** As wrangler's configuration has it. At most one field is set. */
export interface Placement {
  mode?: string;
  region?: string;
  host?: string;
  hostname?: string;
}

/** Cloudflare takes a region by its name, but may give it back as a number. */
export interface StoredPlacement extends Placement {
  target?: (number | Placement)[];
}

interface Regions {
  providers: { id: string; regions: { id: number; key?: string }[] }[];
}

export const PLACEMENT_CHOICE = /^(database|smart|off|(aws|azure|gcp):[a-z0-9-]{1,40})$/;

export function chosenPlacement(choice: string, databaseUrl: string): Placement | undefined {
  if (choice === "off") return undefined;
  if (choice === "smart") return { mode: "smart" };
  const region = choice === "database" ? regionOf(databaseUrl) : choice;
  if (region) return { region };
  throw new CliError("DATABASE_URL names no region of Neon's. Give one, as in --placement aws:us-east-1.");
}

async function regionNumbered(account: Account, number: number): Promise<Placement> {
  const { providers } = await account<Regions>("/workers/placement/regions");
  for (const { id, regions } of providers) {
    const key = regions.find((region) => region.id === number)?.key;
    if (key) return { region: `${id}:${key}` };
  }
  return {};
}

export async function keptPlacement(
  account: Account,
  stored: StoredPlacement = {},
): Promise<Placement | undefined> {
  if (stored.mode === "smart") return { mode: "smart" };
  const [target = stored, ...others] = stored.target ?? [];
  const { region, host, hostname } =
    typeof target === "number" ? await regionNumbered(account, target) : target;
  if ((region || host || hostname) && others.length === 0) return { region, host, hostname };
  if (!stored.mode || stored.mode === "off") return undefined;
  throw new CliError(`Its placement, ${JSON.stringify(stored)}, cannot be passed on. Give --placement.`);
}

export function describePlacement({ mode, region, host, hostname }: Placement = {}): string {
  return region ?? host ?? hostname ?? mode ?? "off";
}
