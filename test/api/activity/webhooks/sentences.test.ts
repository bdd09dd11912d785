import { expect, test } from "vitest";
import { sentenceFor } from "../../../../worker/features/activity/webhooks/sentences.ts";

const ASKED = "operation.approval.requested";

test.each([
  [
    ASKED,
    { resource: "devices", count: 9000, reason: "Sold" },
    "ada asks for approval to delete 9,000 devices. Nothing happens until another person approves. Reason: Sold",
  ],
  [
    ASKED,
    { resource: "guard", approval_above: null, count: 1 },
    "ada asks for approval to loosen the guard, so that no delete needs approval. Unless someone cancels it, that happens in a day.",
  ],
  [
    ASKED,
    { resource: "cleanup", action: "all", count: 12, not_before: "2030-01-01" },
    "ada asks for approval to delete all devices and all telemetry, not before 2030-01-01. Nothing happens until another person approves.",
  ],
  [
    "operation.approved",
    { resource: "cleanup", action: "history", count: 12, rule_id: "r", days: 7 },
    "ada approved the request to delete 12 history rows, by a daily rule that keeps 7 days.",
  ],
  [
    "cleanup.rule.stopped",
    { kind: "silent_devices", matched: 40, fleet: 100, days: 30, max_share_pct: 10 },
    "The rule for devices silent for 30 days has stopped and waits for an owner. It would take 40 of 100 devices. Its limit is 10%.",
  ],
  [
    "cleanup.rule.stopped",
    {
      ...{ matched: 2, fleet: 1000, days: 30, max_share_pct: 10, not_tag: "lab" },
      brake: { kind: "lorawan", matched: 1, deleted: 2, fleet: 20 },
    },
    "The rule for devices silent for 30 days (not tagged lab) has stopped and waits for an owner. It would take 3 of 20 lorawan devices, with the 2 that it deleted in the last 7 days. Its limit is 10%.",
  ],
  ["cleanup.completed", { type: "screens", deleted: 3 }, "ada cleared the screens of 3 app sessions."],
  [
    "device.purge.failed",
    { error: "Timed out" },
    "The purge after a delete by ada failed (Timed out). The devices are gone, but history remains until someone retries it.",
  ],
  [
    "device.hard_delete.completed",
    { deleted: 5, skipped: 2, status: "cancelled", sample_aliases: ["a", "b", "c", "d"] },
    "ada deleted 5 devices (a, b, c and 2 more). Skipped: 2. The delete ended early (cancelled).",
  ],
  [
    "cleanup.rule.changed",
    { history_table: "app_logs", days: 1, mode: "enforce" },
    "ada changed the rule for app_logs older than 1 day. Its mode is enforce.",
  ],
  ["invitation.created", { username: "bo", role: "owner" }, "Invitation created (bo, owner), by ada."],
  ["api_key.created", { name: "Nightly" }, "API key created (Nightly), by ada."],
  ["some.later_event", {}, "Some later event, by ada."],
])("%s reads as a sentence", (event, details, sentence) => {
  expect(sentenceFor({ event, details, actor_name: "ada" })).toBe(sentence);
});
