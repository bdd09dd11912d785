export type FleetAuditEvent = "device.hold.placed" | "device.hold.released" | "device.token.issued";

export type FleetLogEvent =
  "device.selection.created" | "device.token.revoke.batch" | "revocation.cache.failed";
