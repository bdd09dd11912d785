import { createEffect, createSignal } from "solid-js";
import type { Run, RunList } from "../../../../worker/contract/activity/runs.ts";
import type { BulkDeleteResponse } from "../../../../worker/contract/deletion/devices.ts";
import type { PendingDelete } from "../../../../worker/contract/deletion/guard.ts";
import { api, createIdempotencyKeys, withParams } from "../../../api/client.ts";
import { hasStatus, isRefusal } from "../../../api/errors.ts";
import { createQuery } from "../../../api/query.ts";
import { showNotice } from "../../../bulk/notice-store.ts";
import { LIVE_POLL_MS, type Outcome } from "../../../bulk/run.ts";

type Request = [url: string, body: object];

interface Attempt {
  send: (request: Request) => Promise<void>;
  /** A request got no clear answer, so its devices may be gone. Only that same request can be sent again. */
  isUnknown: () => boolean;
}

function outcomeOf(answer: BulkDeleteResponse | PendingDelete): Outcome {
  const waits = "status" in answer;
  const { deleted, skipped, errors } = waits ? { deleted: 0, skipped: 0, errors: [] } : answer;
  const counts = { total_items: deleted + skipped, succeeded: deleted, skipped, failed: 0 };
  return {
    resource: "devices",
    action: "delete",
    status: waits ? "pending" : "completed",
    ...counts,
    failures: errors,
    request_id: answer.request_id,
  };
}

async function findRun(key: string, signal: AbortSignal): Promise<Run | undefined> {
  if (!key) return undefined;
  const path = "/api/bulk-operations";
  const {
    operations: [found],
  } = await api.get<RunList>(withParams(path, { idempotency_key: key }), { signal });
  return found && api.get<Run>(`${path}/${found.id}/status`, { signal });
}

/** Sends a delete and shows its notice. If the answer is lost, it looks the delete up until it is found. */
export function createAttempt(onDone: (outcome: Outcome) => void): Attempt {
  const keyFor = createIdempotencyKeys();
  const [lost, setLost] = createSignal<Request>();
  const lostKey = () => (lost() ? keyFor(lost()) : "");
  const found = createQuery(lostKey, { load: findRun, pollMs: () => (lost() ? LIVE_POLL_MS : undefined) });

  function finish(result: Run | BulkDeleteResponse | PendingDelete) {
    const outcome = "id" in result ? result : outcomeOf(result);
    showNotice(outcome, "id" in result ? result.id : result.operation_id);
    onDone(outcome);
  }
  createEffect(found.data, (run) => void (run && finish(run)));

  return {
    isUnknown: () => lost() !== undefined,
    async send(wanted) {
      const request = lost() ?? wanted;
      try {
        finish(await api.post(...request, { idempotencyKey: keyFor(request) }));
      } catch (error) {
        if (!isRefusal(error) && !hasStatus(error, 429)) setLost(request);
        throw error;
      }
    },
  };
}
