import { sql } from "drizzle-orm";
import { isUuid } from "../../../contract/fields.ts";
import {
  ACTION_TERMS,
  type ActionName,
  type ActionTerms,
  MAX_RUN_ITEMS,
} from "../../../contract/policies/values.ts";
import type { RunResource } from "../../../contract/scopes.ts";
import { textArray, transact } from "../../../db/client.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { describeError } from "../../../platform/log.ts";
import type { Services } from "../../../platform/services.ts";
import { advanceRun } from "../advance.ts";
import type { Idempotency } from "../idempotency.ts";
import { enqueueRun } from "../job.ts";
import { RUN_JOB, type RunKind } from "../kind.ts";
import { openRun } from "../open.ts";
import { type ItemAction, joinItem } from "./action.ts";
import { auditItemRuns } from "./audit.ts";
import { nextChunk } from "./step.ts";

/** What a request has not finished in this time goes to the queue. */
const REQUEST_BUDGET_MS = 10_000;

interface Order {
  /** Without repeats, and UUIDs in lower case. */
  ids: readonly string[];
  params: object;
  id?: string;
  idempotency?: Idempotency;
}

function partsOf(name: ActionName): { resource: RunResource; action: string } {
  const [resource, action] = name.split(".") as [RunResource, string];
  return { resource, action };
}

/** The part of a RunKind that carries an open run to its end. */
export function stepsOf<Params>(action: ItemAction<Params>): RunKind {
  return {
    ...partsOf(action.name),
    scope: ACTION_TERMS[action.name].scope,
    nextStep: (services, run) => nextChunk(services, action, run),
    close: (_, run) => ({ statements: [auditItemRuns(action.event, sql`${run.id}`)] }),
  };
}

export function checkItemCount(count: number): void {
  if (count <= MAX_RUN_ITEMS) return;
  throw new ApiError(
    "TooLarge",
    `This addresses ${formatCount(count)} items and one operation takes at most ${formatCount(MAX_RUN_ITEMS)}. Narrow the filter or split the list.`,
    { fields: { count, limit: MAX_RUN_ITEMS } },
  );
}

/** The run is open, so a failure here is the queue's to retry and not the client's. */
async function finishNow(services: Services, kind: RunKind, id: string): Promise<boolean> {
  const deadline = Date.now() + REQUEST_BUDGET_MS;
  try {
    return (await advanceRun(services, [kind], id, () => Date.now() < deadline)) === "done";
  } catch (error) {
    services.log.warn("job.attempt.failed", { kind: RUN_JOB, job_id: id, error: describeError(error) });
    return false;
  }
}

/** Freezes the ids into a new run, then does a small one at once and queues a large one. Gives its id. */
export async function startItemRun<Params>(
  services: Services,
  actor: ProjectActor,
  action: ItemAction<Params>,
  { ids, params, id = crypto.randomUUID(), idempotency }: Order,
): Promise<string> {
  checkItemCount(ids.length);
  const targets = ids.map((item) => (isUuid(item) ? item : ""));
  await transact(services.db, [
    openRun(services, actor, {
      id,
      ...partsOf(action.name),
      params,
      totalItems: ids.length,
      idempotency,
    }),
    sql`
      insert into bulk_operation_items (run_id, place, item_id, target, name)
      select ${id}, entry.place, entry.item_id, entry.target, item.label
      from (
        select place, item_id, nullif(target, '')::uuid as target
        from unnest(${textArray(ids)}, ${textArray(targets)}) with ordinality sent (item_id, target, place)
      ) entry ${joinItem(action.items, actor.projectId)}`,
    ...(action.begin?.(id, actor, action.params.parse(params)) ?? []),
  ]);
  const { queueFrom = Number.POSITIVE_INFINITY }: ActionTerms = ACTION_TERMS[action.name];
  const finished = ids.length < queueFrom && (await finishNow(services, stepsOf(action), id));
  if (!finished) await enqueueRun(services, id);
  return id;
}
