import type { CleanupType } from "../../../contract/deletion/cleanup-values.ts";

const NOUNS: Record<CleanupType, string> = {
  devices: "device(s)",
  traces: "API trace(s)",
  logs: "log(s)",
  sessions: "session(s)",
  crashes: "crash report(s)",
  screens: "session(s)",
  all: "item(s)",
};

const VERBS = {
  done: { deleting: "Deleted", clearing: "Cleared" },
  running: { deleting: "Deleting", clearing: "Clearing" },
  pending: { deleting: "Waiting to delete", clearing: "Waiting to clear" },
  preview: { deleting: "Would delete", clearing: "Would clear" },
};

export function cleanupMessage(
  type: CleanupType,
  stage: keyof typeof VERBS,
  count: number,
  skipped: number,
): string {
  const { deleting, clearing } = VERBS[stage];
  const verb = type === "screens" ? `${clearing} screen data from` : deleting;
  const where = stage === "running" ? " in the background" : "";
  const held = skipped > 0 ? `; ${skipped} ${NOUNS[type]} skipped because of a device hold` : "";
  return `${verb} ${count} ${NOUNS[type]}${where}${held}`;
}
