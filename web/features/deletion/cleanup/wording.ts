import type { CleanupType } from "../../../../worker/contract/deletion/cleanup-values.ts";
import type { RunWording } from "../../../registry.ts";
import type { Noun } from "../../../ui/format.ts";
import { DEVICE } from "../../fleet/labels.ts";
import { KINDS } from "../../sources/apps/kinds.ts";

const deleting = (noun: Noun): RunWording => ({ noun, verb: "Delete", doing: "Deleting", done: "Deleted" });

export const WORDING: Record<CleanupType, RunWording> = {
  devices: deleting(DEVICE),
  traces: deleting(KINDS.traces.noun),
  logs: deleting(KINDS.logs.noun),
  sessions: deleting(KINDS.sessions.noun),
  crashes: deleting(KINDS.crashes.noun),
  screens: {
    noun: ["session's screens", "sessions' screens"],
    verb: "Clear",
    doing: "Clearing",
    done: "Cleared",
  },
  all: { ...deleting(["item", "items"]), verb: "Delete everything:" },
};
