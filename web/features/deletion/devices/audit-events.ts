import type { AuditWording } from "../../../registry.ts";
import { counted, formatNumber, sum } from "../../../ui/format.ts";
import { DEVICE } from "../../fleet/labels.ts";

const number = (value: unknown) => Number(value ?? 0);

function describeDeleted(details: Record<string, unknown>): string {
  const deleted = number(details.deleted);
  const names = Array.isArray(details.sample_aliases) ? details.sample_aliases.slice(0, 3) : [];
  const more = deleted > names.length ? ` and ${formatNumber(deleted - names.length)} more` : "";
  const skipped = details.skipped ? `, skipped ${formatNumber(number(details.skipped))}` : "";
  return `Deleted ${counted(deleted, DEVICE)}${skipped}${names.length > 0 ? `: ${names.join(", ")}${more}` : ""}`;
}

export const DELETE_AUDIT_EVENTS: Record<string, AuditWording> = {
  "device.hard_delete.request": {
    label: "Delete requested",
    describe: ({ count, purge_history }) =>
      `Asked to delete ${counted(number(count), DEVICE)} and ${purge_history ? "purge" : "keep"} the history`,
  },
  "device.hard_delete.completed": { label: "Devices deleted", tone: "danger", describe: describeDeleted },
  "device.purge.requested": {
    label: "Purge requested",
    describe: () => "Asked to purge the history of deleted devices",
  },
  "device.purge.completed": {
    label: "History purged",
    tone: "success",
    describe: ({ rows_deleted }) =>
      `Purged ${counted(sum(Object.values(rows_deleted ?? {})), ["history row", "history rows"])}; a check found none left`,
  },
  "device.purge.failed": {
    label: "Purge failed",
    tone: "warning",
    describe: () => "The purge stopped before the history was gone",
  },
};
