import { run } from "../../../contract/activity/runs.ts";
import { approveQuery, review } from "../../../contract/deletion/guard.ts";
import { idParams } from "../../../contract/fields.ts";
import { readRun } from "../../../engine/runs/read.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { approve, refusalOf } from "../../deletion/guard/approval.ts";
import { isLedgerRead } from "../../deletion/ledger/sync.ts";
import { anyRunScope } from "./read-operations.ts";
import { findRun } from "./run-kinds.ts";

export const reviewOperation = route({
  method: "GET",
  path: "/api/bulk-operations/:id/review",
  summary: "What a pending run would delete now, and whether you may approve it",
  access: anyRunScope,
  params: idParams,
  response: review,
  async handle({ services, actor, params }) {
    const { row, kind } = await findRun(services, actor, params.id);
    if (row.status !== "pending") throw new ApiError("Conflict", "This operation is no longer waiting.");
    const [preview = null, refusal] = await Promise.all([
      kind.review?.(services, row),
      refusalOf(services, actor, kind, row),
    ]);
    return { preview, refusal };
  },
});

export const approveOperation = route({
  method: "POST",
  path: "/api/bulk-operations/:id/approve",
  summary: "Approve what another person asked for; by login only",
  access: anyRunScope,
  params: idParams,
  query: approveQuery,
  response: run,
  async handle({ services, actor, params, query }) {
    // A restore may have revived a request that was called off. If the ledger is away, the approver's word stands.
    await isLedgerRead(services);
    const { row, kind } = await findRun(services, actor, params.id);
    await approve(services, actor, kind, row, query.max_devices);
    return readRun(services, actor, row.id);
  },
});
