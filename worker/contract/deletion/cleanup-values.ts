export const CLEANUP_TYPES = ["devices", "traces", "logs", "sessions", "crashes", "screens", "all"] as const;
export type CleanupType = (typeof CLEANUP_TYPES)[number];

/** A cleanup of one kind of thing. `all` is a sequence of these. */
export type CleanupPart = Exclude<CleanupType, "all">;

export function partsOf(type: CleanupType): CleanupPart[] {
  return type === "all" ? ["sessions", "logs", "traces", "crashes", "devices"] : [type];
}
