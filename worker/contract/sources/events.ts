export type SourceAuditEvent =
  "device.enrolled" | "device.dispatch.created" | "device.debug_mode.changed" | "lorawan.device.registered";

export type SourceLogEvent = "device.app.registered" | "lorawan.device.discovered";
