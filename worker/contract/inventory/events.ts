export const INVENTORY_AUDIT_EVENTS = ["device.imported"] as const;
