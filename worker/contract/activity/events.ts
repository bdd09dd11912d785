export const ACTIVITY_AUDIT_EVENTS = [
  "webhook.created",
  "webhook.updated",
  "webhook.deleted",
  "webhook.disabled",
  "webhook.tested",
] as const;

export type ActivityLogEvent = "webhook.attempt.failed";
