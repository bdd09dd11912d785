import { regionOf } from "../database.ts";
import { CliError, errorMessage } from "../errors.ts";
import type { Account } from "./account.ts";
import { chosenPlacement, keptPlacement, type Placement, type StoredPlacement } from "./placement.ts";

const MAX_DOMAINS = 100;

/** What the flags ask for. Where they are silent, the Worker stays as it is. */
export interface Wishes {
  domain?: string[];
  workersDev?: boolean;
  placement?: string;
}

/** What wrangler would reset unless its configuration repeats it. Routes and domains it leaves alone. */
export interface Choices {
  workers_dev: boolean;
  preview_urls?: boolean;
  placement?: Placement;
  limits?: object;
  logpush?: boolean;
  tail_consumers?: object[];
  observability?: object;
}

export interface Domain {
  hostname: string;
  zone_id?: string;
  enabled?: boolean;
  previews_enabled?: boolean;
}

function wished({ workersDev, placement }: Wishes, databaseUrl: string): Partial<Choices> {
  return {
    ...(workersDev !== undefined && { workers_dev: workersDev }),
    // A preview is one more open address on workers.dev.
    ...(workersDev === false && { preview_urls: false }),
    ...(placement && { placement: chosenPlacement(placement, databaseUrl) }),
  };
}

export function firstChoices(wishes: Wishes, databaseUrl: string): Choices {
  const region = regionOf(databaseUrl);
  return { workers_dev: true, ...(region && { placement: { region } }), ...wished(wishes, databaseUrl) };
}

/** Reads them from Cloudflare, so that it does not matter who made them, or on which machine. */
export async function keptChoices(
  account: Account,
  worker: string,
  wishes: Wishes,
  databaseUrl: string,
): Promise<{ choices: Choices; domains: Domain[] }> {
  const changes = wished(wishes, databaseUrl);
  try {
    const [subdomain, settings, domains] = await Promise.all([
      account<{ enabled?: boolean; previews_enabled?: boolean }>(`/workers/scripts/${worker}/subdomain`),
      account<Choices & { placement?: StoredPlacement }>(`/workers/scripts/${worker}/settings`),
      account<Domain[]>(
        `/workers/domains/records?service=${worker}&environment=production&per_page=${MAX_DOMAINS}`,
      ),
    ]);
    const { limits = {}, logpush, tail_consumers, observability } = settings;
    const choices = {
      workers_dev: subdomain.enabled ?? false,
      preview_urls: subdomain.previews_enabled ?? false,
      placement: wishes.placement ? undefined : await keptPlacement(account, settings.placement),
      limits: Object.keys(limits).length > 0 ? limits : undefined,
      logpush,
      tail_consumers,
      ...(observability && { observability }),
      ...changes,
    };
    return { choices, domains };
  } catch (error) {
    throw new CliError(
      `Cannot tell what was chosen for the Worker, so nothing was changed.\n${errorMessage(error)}`,
    );
  }
}

/**
 * Not left to wrangler, which without a terminal takes a name from another Worker or a DNS record unasked.
 * The call replaces the Worker's list, so it repeats those that the Worker has.
 */
export async function addDomains(
  account: Account,
  worker: string,
  has: Domain[],
  added: string[],
): Promise<void> {
  if (has.length + added.length > MAX_DOMAINS) {
    throw new CliError(`--domain handles up to ${MAX_DOMAINS} domains. Add more in Cloudflare's dashboard.`);
  }
  const kept = has.map(({ hostname, zone_id, enabled, previews_enabled }) => ({
    hostname,
    zone_id,
    enabled,
    previews_enabled,
  }));
  await account(`/workers/scripts/${worker}/domains/records`, {
    override_scope: true,
    override_existing_origin: false,
    override_existing_dns_record: false,
    origins: [...kept, ...added.map((hostname) => ({ hostname }))],
  }).catch((error) => {
    throw new CliError(
      `${errorMessage(error)}\n${added.join(", ")} must be in a zone of this account, with no DNS record or other Worker on it.`,
    );
  });
}
