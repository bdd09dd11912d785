import { describeError } from "../../../platform/log.ts";
import type { Services } from "../../../platform/services.ts";

/**
 * A hash's first hex digit picks its shard, and the next 64 bits stand for it there. The chance
 * that any of a million live tokens shares those 68 bits with a published one is below 1 in 10⁹.
 */
export const SHARDS = [..."0123456789abcdef"];
export const ENTRY_CHARS = 16;
const FRESH_MS = 10_000;

export function shardKey(shard: string): string {
  return `revoked:${shard}`;
}

/** Plain data only, since no I/O object may be shared between an isolate's requests. */
const loaded = new Map<string, { entries: Set<string>; until: number }>();

export function forgetShards(): void {
  loaded.clear();
}

/** `value` is a shard as KV holds it: its entries, comma-separated. */
function rememberShard(shard: string, value: string): Set<string> {
  const entries = new Set(value.split(","));
  loaded.set(shard, { entries, until: Date.now() + FRESH_MS });
  return entries;
}

async function readShard({ env, log }: Services, shard: string): Promise<string> {
  try {
    return (await env.REVOKED.get(shardKey(shard))) ?? "";
  } catch (error) {
    log.warn("revocation.cache.failed", { step: "read", error: describeError(error) });
    return "";
  }
}

/** True is final. False proves nothing: the cache may be stale, empty or away, so Postgres decides. */
export async function isKnownRevoked(services: Services, tokenHash: string): Promise<boolean> {
  const shard = tokenHash.charAt(0);
  const cached = loaded.get(shard);
  const fresh = cached && cached.until > Date.now();
  const entries = fresh ? cached.entries : rememberShard(shard, await readShard(services, shard));
  return entries.has(tokenHash.slice(1, 1 + ENTRY_CHARS));
}
