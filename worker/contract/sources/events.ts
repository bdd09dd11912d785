export const SOURCE_AUDIT_EVENTS = [
  "device.enrolled",
  "device.dispatch.created",
  "device.dispatch.cancelled",
  "device.debug_mode.changed",
  "lorawan.device.registered",
] as const;

export type SourceLogEvent =
  | "device.app.registered"
  | "heartbeat.batch.failed"
  | "heartbeat.batcher.lost"
  | "quota.unavailable"
  | "lorawan.device.discovered";
