export const FLEET_AUDIT_EVENTS = [
  "device.hold.placed",
  "device.hold.released",
  "device.renamed",
  "device.tags.changed",
  "device.token.issued",
  "device.tokens.issued",
] as const;

export type FleetLogEvent =
  "device.selection.created" | "device.token.revoke.batch" | "revocation.cache.failed";
