import type { AuditWording } from "../../../registry.ts";
import { runWording } from "../../../registry.ts";
import { counted, formatTime } from "../../../ui/format.ts";
import { DEVICE } from "../../fleet/labels.ts";

export function describeChange({ approval_above: limit }: Record<string, unknown>): string {
  return typeof limit === "number"
    ? `Set the guard to ${counted(limit, DEVICE)} in 24 hours`
    : "Turn the guard off";
}

export function describeReason({ reason }: Record<string, unknown>): string | undefined {
  return reason ? `The reason given: ${reason}` : undefined;
}

export const explainReason: AuditWording["explain"] = (details) => [describeReason(details)];

/** What a run that waits, or waited, was to do. Its count includes what a hold may yet keep. */
function describeRequest(details: Record<string, unknown>): string {
  if (details.resource === "guard") return describeChange(details);
  const { verb, noun } = runWording({ resource: String(details.resource), action: String(details.action) });
  const when = details.not_before ? `, not before ${formatTime(String(details.not_before))}` : "";
  return `${verb} up to ${counted(Number(details.count ?? 0), noun)}${when}`;
}

/** The sentence says what became of the request, as a phone does not show the label. */
const requestEvent = (label: string, lead: string, tone?: AuditWording["tone"]): AuditWording => ({
  label,
  tone,
  describe: (details) => `${lead} ${describeRequest(details).replace(/^./, (first) => first.toLowerCase())}`,
  explain: explainReason,
});

export const GUARD_AUDIT_EVENTS: Record<string, AuditWording> = {
  "operation.scheduled": requestEvent("Delete scheduled", "Scheduled a request to"),
  "operation.approval.requested": requestEvent("Approval requested", "Asked for approval to", "warning"),
  "operation.approved": requestEvent("Request approved", "Approved a request to"),
  "operation.cancelled": requestEvent("Request cancelled", "Cancelled a request to"),
  "operation.lapsed": requestEvent("Request lapsed", "Nobody approved a request to"),
  "guard.changed": {
    label: "Guard changed",
    describe: ({ approval_above: limit }) =>
      typeof limit === "number"
        ? `Approval is needed above ${counted(limit, DEVICE)} in 24 hours`
        : "Turned the guard off",
    explain: ({ previous, approved_by }) => [
      typeof previous === "number" ? `It was at ${counted(previous, DEVICE)}.` : "It was off.",
      approved_by ? `Approved by ${approved_by}.` : undefined,
    ],
  },
};
