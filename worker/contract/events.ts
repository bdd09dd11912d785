import type { AccessAuditEvent, AccessLogEvent } from "./access/events.ts";
import type { DeletionAuditEvent, DeletionLogEvent } from "./deletion/events.ts";
import type { FleetAuditEvent, FleetLogEvent } from "./fleet/events.ts";
import type { InventoryAuditEvent } from "./inventory/events.ts";
import type { PolicyAuditEvent, PolicyLogEvent } from "./policies/events.ts";
import type { SourceAuditEvent, SourceLogEvent } from "./sources/events.ts";

/** Dashboards and scripts match on these names. Once released, a name stays. */
export type AuditEvent =
  | AccessAuditEvent
  | DeletionAuditEvent
  | FleetAuditEvent
  | InventoryAuditEvent
  | PolicyAuditEvent
  | SourceAuditEvent;

type SystemLogEvent =
  | "cron.task.failed"
  | "job.attempt.failed"
  | "job.resumed"
  | "job.send.failed"
  | "job.unknown"
  | "operation.ended"
  | "partition.created"
  | "partition.dropped"
  | "partition.packed"
  | "request.failed"
  | "request.refused";

export type LogEvent =
  | AuditEvent
  | AccessLogEvent
  | DeletionLogEvent
  | FleetLogEvent
  | PolicyLogEvent
  | SourceLogEvent
  | SystemLogEvent;
