export type InventoryAuditEvent = "device.imported";
