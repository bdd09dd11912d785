import { and, eq } from "drizzle-orm";
import type { Run } from "../../contract/activity/runs.ts";
import { hasSqlState, SQLSTATE } from "../../db/errors.ts";
import { runs } from "../../db/schema/operations.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { ApiError } from "../../platform/errors.ts";
import { sha256 } from "../../platform/secrets.ts";
import type { Services } from "../../platform/services.ts";
import { readRun } from "./read.ts";

export interface Idempotency {
  /** Scripts make keys from serial numbers, and a run outlives its devices. */
  keyHash: string;
  requestHash: string;
}

interface Attempt<Result> {
  key: string | undefined;
  /** The validated request. A key that comes back with another one is refused. */
  request: unknown;
  /** Must pass its argument on to openRun. */
  perform: (idempotency?: Idempotency) => Promise<Result>;
  replay: (earlier: Run) => Result;
}

/** Performs a request once for each key. The run holds the key, so the two commit together. */
export async function onceForKey<Result>(
  services: Services,
  actor: ProjectActor,
  { key, request, perform, replay }: Attempt<Result>,
): Promise<Result> {
  if (key === undefined) return perform();
  const idempotency = { keyHash: sha256(key), requestHash: sha256(JSON.stringify(request)) };
  const earlier = await findEarlier(services, actor, idempotency);
  if (earlier) return replay(earlier);
  try {
    return await perform(idempotency);
  } catch (error) {
    const lostRace = hasSqlState(error, SQLSTATE.uniqueViolation, "bulk_operation_runs_idempotency");
    const winner = lostRace && (await findEarlier(services, actor, idempotency));
    if (winner) return replay(winner);
    throw error;
  }
}

async function findEarlier(
  services: Services,
  actor: ProjectActor,
  sent: Idempotency,
): Promise<Run | undefined> {
  const [found] = await services.db
    .select({ id: runs.id, requestHash: runs.request_hash })
    .from(runs)
    .where(
      and(
        eq(runs.project_id, actor.projectId),
        eq(runs.user_id, actor.userId),
        eq(runs.idempotency_key, sent.keyHash),
      ),
    );
  if (!found) return undefined;
  if (found.requestHash === sent.requestHash) return readRun(services, actor, found.id);
  throw new ApiError(
    "IdempotencyMismatch",
    "This Idempotency-Key was used for another request. Send a new key.",
  );
}
