import { ACCESS_AUDIT_EVENTS, type AccessLogEvent } from "./access/events.ts";
import { ACTIVITY_AUDIT_EVENTS, type ActivityLogEvent } from "./activity/events.ts";
import { DELETION_AUDIT_EVENTS, type DeletionLogEvent } from "./deletion/events.ts";
import { FLEET_AUDIT_EVENTS, type FleetLogEvent } from "./fleet/events.ts";
import { INVENTORY_AUDIT_EVENTS } from "./inventory/events.ts";
import { POLICY_AUDIT_EVENTS, type PolicyLogEvent } from "./policies/events.ts";
import { SOURCE_AUDIT_EVENTS, type SourceLogEvent } from "./sources/events.ts";

/** Dashboards and scripts match on these names. Once released, a name stays. */
export const AUDIT_EVENTS = [
  ...ACCESS_AUDIT_EVENTS,
  ...ACTIVITY_AUDIT_EVENTS,
  ...DELETION_AUDIT_EVENTS,
  ...FLEET_AUDIT_EVENTS,
  ...INVENTORY_AUDIT_EVENTS,
  ...POLICY_AUDIT_EVENTS,
  ...SOURCE_AUDIT_EVENTS,
] as const;
export type AuditEvent = (typeof AUDIT_EVENTS)[number];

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
  | ActivityLogEvent
  | DeletionLogEvent
  | FleetLogEvent
  | PolicyLogEvent
  | SourceLogEvent
  | SystemLogEvent;
