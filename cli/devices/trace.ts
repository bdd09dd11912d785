import type { TracedDevice, TraceList } from "../../worker/contract/deletion/trace.ts";
import { MAX_PAGE_ROWS } from "../../worker/contract/limits.ts";
import { note, type OutputFlags, printResult, table } from "../output.ts";
import { openApi, type ServerFlags } from "../remote/target.ts";

const RETURNED = {
  refused: "brought it back; it is refused",
  undone: "brought it back, and an owner undid the delete",
};

function describe(device: TracedDevice): string[] {
  const facts = {
    Deleted: `${device.deleted_at}, by ${device.requested_by.name}`,
    Approved: device.approved_by && `by ${device.approved_by}`,
    Reason: device.reason,
    Operation: `${device.operation_id} (${device.source})`,
    Receipt: device.device_receipt_url ?? device.receipt_url ?? "none until its history is purged",
    Restore: device.returned && RETURNED[device.returned],
  };
  const rows = Object.entries(facts).flatMap(([label, value]) => (value ? [[label, value]] : []));
  return [`${device.alias} (${device.id})`, ...table(rows, "  ")];
}

export async function traceDevice(
  query: string,
  flags: ServerFlags & OutputFlags & { limit: number },
): Promise<void> {
  const api = await openApi(flags);
  const devices: TracedDevice[] = [];
  let cursor: string | null = "";
  while (cursor !== null && devices.length < flags.limit) {
    const limit = String(Math.min(MAX_PAGE_ROWS, flags.limit - devices.length));
    const page: TraceList = await api.json("/admin/deleted-devices", { query: { query, limit, cursor } });
    devices.push(...page.devices);
    cursor = page.next_cursor;
  }
  const none = ["No deleted device has this id, alias, serial or DevEUI."];
  printResult(flags, { devices, next_cursor: cursor }, devices.length > 0 ? devices.flatMap(describe) : none);
  if (cursor) note("There are more. Raise --limit to see them.");
}
