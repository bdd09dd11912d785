import type { AuditEvent } from "../events.ts";

export const WEBHOOK_FORMATS = ["standard", "slack"] as const;
export const DELIVERY_STATUSES = ["pending", "delivered", "failed"] as const;

export const MAX_WEBHOOKS = 10;
export const MAX_WEBHOOK_URL_CHARS = 2000;
export const DELIVERY_KEPT_DAYS = 30;

/** What a person should hear of. The console offers these first. */
export const IMPORTANT_EVENTS: readonly AuditEvent[] = [
  "operation.approval.requested",
  "operation.scheduled",
  "guard.changed",
  "device.hard_delete.completed",
  "database.restored",
  "device.hard_delete.undone",
  "device.purge.failed",
  "device.export.failed",
  "cleanup.completed",
  "cleanup.rule.stopped",
  "webhook.disabled",
];
