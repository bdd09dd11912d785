import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type { BulkDeleteResponse } from "../../../../worker/contract/deletion/devices.ts";
import type { PendingDelete } from "../../../../worker/contract/deletion/guard.ts";
import { api } from "../../../api/client.ts";
import type { Answered } from "../../../bulk/attempt.tsx";

export async function sendDelete(
  request: [url: string, body: object],
  options: { idempotencyKey: string },
): Promise<Answered> {
  const answer = await api.post<Run | BulkDeleteResponse | PendingDelete>(...request, options);
  if ("id" in answer) return answer;
  const waits = "status" in answer;
  const { deleted, skipped, errors } = waits ? { deleted: 0, skipped: 0, errors: [] } : answer;
  const counts = { total_items: deleted + skipped, succeeded: deleted, skipped, failed: 0 };
  return {
    id: answer.operation_id,
    resource: "devices",
    action: "delete",
    status: waits ? "pending" : "completed",
    ...counts,
    failures: errors,
    request_id: answer.request_id,
  };
}
