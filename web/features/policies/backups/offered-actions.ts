import { Archive, ArchiveRestore, CircleStop, RotateCw, Trash } from "lucide";
import type { OfferedAction } from "../action-dialog.tsx";

const DELETE = { label: "Delete", icon: Trash, question: (items: string) => `Delete ${items}?` };

const DELETE_SETS: OfferedAction = {
  name: "backup_sets.delete",
  ...DELETE,
  impact: "This is permanent. Their items go with them, and the versions that they held can then be pruned.",
  skips: ({ status }) => status === "running" && "Still being captured",
};

export const SET_ACTIONS: OfferedAction[] = [
  {
    name: "backup_sets.archive",
    label: "Archive",
    icon: Archive,
    question: (items) => `Archive ${items}?`,
    impact: "They leave the list and keep all their items. You can still download and restore them.",
  },
  DELETE_SETS,
];

export const ARCHIVED_SET_ACTIONS: OfferedAction[] = [
  {
    name: "backup_sets.unarchive",
    label: "Unarchive",
    icon: ArchiveRestore,
    question: (items) => `Unarchive ${items}?`,
    impact: "They return to the list.",
  },
  DELETE_SETS,
];

const ifRunning: OfferedAction["skips"] = ({ status }) => status === "running" && "Still running";

export const RESTORE_RUN_ACTIONS: OfferedAction[] = [
  {
    name: "restore_runs.rerun",
    label: "Rerun",
    icon: RotateCw,
    question: (items) => `Rerun ${items}?`,
    impact:
      "Each starts a new restore of the same versions, over any change made since. If two restore one policy, either may come last.",
    skips: ifRunning,
  },
  {
    name: "restore_runs.cancel",
    label: "Cancel runs",
    icon: CircleStop,
    question: (items) => `Cancel ${items}?`,
    impact: "What they have restored stays.",
    confirmLabel: "Stop",
    skips: ({ status }) => status !== "running" && "Not running",
  },
  {
    name: "restore_runs.delete",
    ...DELETE,
    impact: "Historical data will be removed.",
    skips: ifRunning,
  },
];
