/** Closed lists about devices, apart from the schemas so that the console can use them without zod. */
export const DEVICE_KINDS = ["android", "lorawan", "app"] as const;
export const DEVICE_STATUSES = ["online", "offline"] as const;
export const NETWORKS = ["wifi", "cellular", "none"] as const;
export const UNITY_STATES = ["running", "down", "not_installed"] as const;
export const HOLD_STATES = ["held", "free"] as const;
export const MATCHED_FIELDS = ["alias", "hardware_id", "dev_eui", "id"] as const;
export const DEVICE_SORT_KEYS = ["alias", "last_seen", "battery", "enrolled"] as const;
export const HISTORY_RANGES = ["24h", "7d", "30d"] as const;
export const DISPATCH_STATUSES = ["pending", "delivered", "acknowledged", "closed"] as const;

export type DeviceKind = (typeof DEVICE_KINDS)[number];
export type Network = (typeof NETWORKS)[number];
export type UnityState = (typeof UNITY_STATES)[number];
export type MatchedField = (typeof MATCHED_FIELDS)[number];
export type DeviceSortKey = (typeof DEVICE_SORT_KEYS)[number];
export type HistoryRange = (typeof HISTORY_RANGES)[number];
export type DispatchStatus = (typeof DISPATCH_STATUSES)[number];

/** In a recorded filter, stands for text that could name a deleted device. */
export const NOT_KEPT = "[not kept]";

/** Why a delete left an id alone, and how to say so. */
export const SKIP_REASONS = {
  not_found: "Not in this project, or already deleted",
  malformed_id: "Not a device id",
  on_hold: "On hold",
  checked_in: "Checked in after it was selected",
  out_of_scope: "Its rule no longer decides over it",
} as const;
export type SkipReason = keyof typeof SKIP_REASONS;
