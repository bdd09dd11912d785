import { sql } from "drizzle-orm";
import { queryRows } from "../../../db/client.ts";
import { type JobKind, sendJob } from "../../../engine/jobs.ts";
import { describeError } from "../../../platform/log.ts";
import type { Services } from "../../../platform/services.ts";
import { ENTRY_CHARS, forgetShards, SHARDS, shardKey } from "./cache.ts";

/** Older tokens are still refused, at the price of asking Postgres. */
const PUBLISHED_TOKENS = 50_000;
/** KV takes one write a second for a key; the rest is room for a slow write. */
const TURN_SECONDS = 2;
const KIND = "revocations";

/**
 * Writes every shard anew from Postgres, never from what KV holds, so publishers cannot lose each
 * other's entries. The edge answers "deleted" and is slow to forget, so replaced tokens, and those that
 * an owner may yet give back after a restore, are left to Postgres.
 */
export async function publishRevocations(services: Services): Promise<"published" | "deferred"> {
  const [turn] = await queryRows<{ shards: Record<string, string> | null }>(
    services.db,
    sql`
      update revocation_publisher set claimed_at = clock_timestamp()
      where claimed_at <= clock_timestamp() - ${TURN_SECONDS} * interval '1 second'
      returning (
        select json_object_agg(shard, entries) from (
          select left(token_hash, 1) as shard, string_agg(substr(token_hash, 2, ${ENTRY_CHARS}), ',') as entries
          from (
            select token_hash from revoked_tokens where not replaced and not suspended
            order by revoked_at desc limit ${PUBLISHED_TOKENS}
          ) recent
          group by 1
        ) grouped
      ) as shards`,
  );
  if (!turn) return "deferred";
  await Promise.all(
    SHARDS.map((shard) => services.env.REVOKED.put(shardKey(shard), turn.shards?.[shard] ?? "")),
  );
  forgetShards();
  return "published";
}

async function publishOrDefer(services: Services): Promise<"published" | "deferred"> {
  const outcome = await publishRevocations(services);
  if (outcome === "deferred") await sendJob(services, KIND, "all", TURN_SECONDS);
  return outcome;
}

export const revocationJob: JobKind = {
  kind: KIND,
  async run(services) {
    // Still not our turn means that someone published after this message was sent, and so covered it.
    await publishRevocations(services);
    return "done";
  },
};

/** Tells the edge about tokens that Postgres already refuses. A failure costs queries, never safety. */
export async function announceRevocations(services: Services, runId: string, count: number): Promise<void> {
  const started = Date.now();
  const cache = await publishOrDefer(services).catch((error) => {
    services.log.warn("revocation.cache.failed", { step: "publish", error: describeError(error) });
    return "failed";
  });
  services.log.info("device.token.revoke.batch", {
    operation_id: runId,
    count,
    cache,
    duration_ms: Date.now() - started,
  });
}
