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
    "cleanup.rule.stopped",
    { matched: 40, fleet: 100, days: 30, max_share_pct: 10 },
    "A rule has stopped and waits for an owner. It would delete 40 of 100 devices, silent for 30 days, which is over its limit of 10%.",
  ],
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
  ["api_key.created", { name: "Nightly" }, "API key created (Nightly), by ada."],
  ["some.later_event", {}, "Some later event, by ada."],
])("%s reads as a sentence", (event, details, sentence) => {
  expect(sentenceFor({ event, details, actor_name: "ada" })).toBe(sentence);
});
