export type SourceAuditEvent =
  | "device.enrolled"
  | "device.dispatch.created"
  | "device.dispatch.cancelled"
  | "device.debug_mode.changed"
  | "lorawan.device.registered";

export type SourceLogEvent =
  | "device.app.registered"
  | "heartbeat.batch.failed"
  | "heartbeat.batcher.lost"
  | "quota.unavailable"
  | "lorawan.device.discovered";
