import type { Actor } from "./actor.ts";
import { ApiError, formatCount } from "./errors.ts";
import { describeError } from "./log.ts";
import type { Services } from "./services.ts";
import type { Settings } from "./settings.ts";

function overQuota(limit: string, waitSeconds: number): ApiError {
  return new ApiError(
    "RateLimited",
    `The limit is ${limit} a minute. Nothing was stored. Try again in ${waitSeconds} s.`,
    {
      headers: { "Retry-After": String(waitSeconds) },
    },
  );
}

export function deviceOverQuota({ DEVICE_REPORTS_PER_MINUTE }: Settings, waitSeconds: number): ApiError {
  return overQuota(`${formatCount(DEVICE_REPORTS_PER_MINUTE)} reports from one device`, waitSeconds);
}

/** A counter that is away lets the report through: network servers never send one twice. */
async function spend({ env, log }: Services, counter: string, name: string, share: number): Promise<number> {
  try {
    return await env.QUOTAS.getByName(counter).spend(name, share);
  } catch (error) {
    log.warn("quota.unavailable", { error: describeError(error) });
    return 0;
  }
}

/** A request counts by its share of the requests or of the bytes, whichever is larger. */
export async function spendIngestQuota(
  services: Services,
  { key, userId }: Actor,
  bytes: number,
): Promise<void> {
  const { INGEST_REQUESTS_PER_MINUTE: maxRequests, INGEST_BYTES_PER_MINUTE: maxBytes } = services.settings;
  const sender = key ? `key:${key.id}` : `user:${userId}`;
  const waitSeconds = await spend(services, sender, sender, Math.max(1 / maxRequests, bytes / maxBytes));
  if (waitSeconds > 0)
    throw overQuota(
      `${formatCount(maxRequests)} requests or ${formatCount(maxBytes)} bytes with one key`,
      waitSeconds,
    );
}

/** For all but heartbeats, which their batcher counts. The token is not checked yet, so it only picks one of 16 objects. */
export async function spendDeviceQuota(services: Services, tokenHash: string): Promise<void> {
  const { settings } = services;
  const counter = `tokens:${tokenHash.charAt(0)}`;
  const waitSeconds = await spend(services, counter, tokenHash, 1 / settings.DEVICE_REPORTS_PER_MINUTE);
  if (waitSeconds > 0) throw deviceOverQuota(settings, waitSeconds);
}
