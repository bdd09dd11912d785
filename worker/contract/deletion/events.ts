export const DELETION_AUDIT_EVENTS = [
  "device.hard_delete.request",
  "device.hard_delete.completed",
  "device.hard_delete.recovered",
  "device.hard_delete.undone",
  "database.restored",
  "device.export.completed",
  "device.export.discarded",
  "device.export.downloaded",
  "device.export.failed",
  "device.export.retried",
  "device.purge.requested",
  "device.purge.completed",
  "device.purge.failed",
  "guard.changed",
  "operation.scheduled",
  "operation.approval.requested",
  "operation.approved",
  "operation.cancelled",
  "operation.lapsed",
  "cleanup.requested",
  "cleanup.completed",
  "cleanup.history.request",
  "cleanup.history.completed",
  "cleanup.rule.created",
  "cleanup.rule.changed",
  "cleanup.rule.deleted",
  "cleanup.rule.stopped",
  "cleanup.rule.approved",
] as const;

export type DeletionLogEvent =
  | "device.export.erased"
  | "device.export.progress"
  | "device.purge.enqueued"
  | "device.purge.progress"
  | "lorawan.delete.request"
  | "lorawan.delete.completed"
  | "ledger.refused"
  | "history.expired"
  | "cleanup.rule.evaluated"
  | "cleanup.rule.failed";
