import { sql } from "drizzle-orm";
import { z } from "zod";
import type { StartRunRequest } from "../../../contract/activity/runs.ts";
import { isUuid } from "../../../contract/fields.ts";
import { commonParams } from "../../../contract/policies/run-items.ts";
import { queryRows } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { requireCount, validate } from "../../../platform/input.ts";
import { idAt } from "../../../platform/packed-ids.ts";
import { sha256 } from "../../../platform/secrets.ts";
import type { Services } from "../../../platform/services.ts";
import type { RunKind, RunRow } from "../kind.ts";
import { engineParams, type ItemAction } from "./action.ts";
import { startItemRun, stepsOf } from "./start.ts";

/** Gives the ids that a request's selection holds. */
export type ReadSelection = (
  services: Services,
  actor: ProjectActor,
  request: StartRunRequest,
) => Promise<string[]>;

const noOptions = z.strictObject({});

function readParams(options: z.ZodType<object>, request: StartRunRequest) {
  const under = <Output>(schema: z.ZodType<Output>, params: unknown): Output =>
    validate(z.object({ params: schema }), { params }, "params").params;
  const { exclude_ids, expected_count, batch_size, ...own } = under(commonParams, request.params);
  const params = { ...under(options, own), batch_size };
  return { excluded: new Set(exclude_ids), expected: expected_count, params };
}

/** A run has one retry, whose id follows from its own, so asking twice cannot do the work twice. */
async function retry<Params>(
  services: Services,
  actor: ProjectActor,
  action: ItemAction<Params>,
  run: RunRow,
): Promise<string> {
  const left = await queryRows<{ item_id: string }>(
    services.db,
    sql`
      select item_id from bulk_operation_items
      where run_id = ${run.id} and (outcome = 'failed' or outcome is null) order by place`,
  );
  if (left.length === 0) throw new ApiError("Conflict", "This operation left no item to retry.");
  const id = retryIdOf(run.id);
  const params = { ...engineParams.parse(run.params), retry_of: run.id };
  try {
    return await startItemRun(services, actor, action, { id, params, ids: left.map((row) => row.item_id) });
  } catch (error) {
    if (hasSqlState(error, SQLSTATE.uniqueViolation, "bulk_operation_runs_pkey")) return id;
    throw error;
  }
}

function retryIdOf(runId: string): string {
  const hash = sha256(`retry:${runId}`);
  // The two fixed digits make it a valid UUID of version 8.
  return idAt(Buffer.from(`${hash.slice(0, 12)}8${hash.slice(13, 16)}8${hash.slice(17, 32)}`, "hex"), 0);
}

/** Makes a RunKind of a declaration. Without `readSelection` the action starts from a route of its own. */
export function itemKind<Params>(action: ItemAction<Params>, readSelection?: ReadSelection): RunKind {
  return {
    ...stepsOf(action),
    retry: (services, actor, run) => retry(services, actor, action, run),
    start:
      readSelection &&
      (async (services, actor, request, idempotency) => {
        const { excluded, expected, params } = readParams(action.options ?? noOptions, request);
        const sent = request.ids ?? (await readSelection(services, actor, request));
        const distinct = new Set(sent.map((id) => (isUuid(id) ? id.toLowerCase() : id)));
        const ids = [...distinct.difference(excluded)];
        requireCount(ids.length, expected);
        if (ids.length === 0)
          throw new ApiError("InvalidRequest", "This addresses no items. Select at least one.");
        return startItemRun(services, actor, action, { ids, params, idempotency });
      }),
  };
}
