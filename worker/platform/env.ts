import type { Quota } from "../../durable-objects/quota.ts";
import type { RateLimiter } from "../../durable-objects/rate-limiter.ts";
import type { Selection } from "../../durable-objects/selection.ts";
import type { Batcher } from "../contract/sources/android/batch.ts";

/** A message only names its job. The job's state is in Postgres, so a message may be lost or doubled. */
export interface JobMessage {
  kind: string;
  id: string;
  /** The request that caused the job, so that one search of the logs follows it to its end. */
  request_id: string;
}

/** The bindings in wrangler.toml. Settings arrive on the same object; see settings.ts. */
export interface Env {
  ASSETS: Fetcher;
  BATCHERS: DurableObjectNamespace<Batcher & Rpc.DurableObjectBranded>;
  EXPORTS: R2Bucket;
  JOBS: Queue<JobMessage>;
  QUOTAS: DurableObjectNamespace<Quota>;
  RATE_LIMITS: DurableObjectNamespace<RateLimiter>;
  REVOKED: KVNamespace;
  SELECTIONS: DurableObjectNamespace<Selection>;
}
