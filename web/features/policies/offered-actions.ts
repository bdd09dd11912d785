import { DatabaseBackup, RefreshCw, Trash, Undo2 } from "lucide";
import type { OfferedAction } from "./action-dialog.tsx";

const EXPORT = {
  label: "Export to Backup",
  icon: DatabaseBackup,
  question: (items: string) => `Export ${items} to a backup?`,
  confirmLabel: "Export",
};

const FORCE_DELETE: OfferedAction = {
  name: "policies.force_delete",
  label: "Force Delete",
  icon: Trash,
  question: (items) => `Delete ${items} for good?`,
  impact:
    "This is permanent and takes the versions too, except those that a backup or restore needs. A policy that is still in Intune comes back with the next sync.",
};

export const POLICY_ACTIONS: OfferedAction[] = [
  {
    name: "policies.export",
    ...EXPORT,
    impact: "A new backup set gets the current version of each. Intune policies are fetched first.",
  },
  {
    name: "policies.delete",
    label: "Delete (Local)",
    icon: Trash,
    question: (items) => `Delete ${items} locally?`,
    impact:
      "They will be hidden from listings and ignored in sync. Devices stop getting them, and you can restore them later.",
    confirmLabel: "Delete",
  },
  {
    name: "policies.sync",
    label: "Sync from Intune",
    icon: RefreshCw,
    question: (items) => `Sync ${items} from Intune?`,
    impact: "Each that has changed there gets a new version.",
    confirmLabel: "Sync",
    skips: ({ source }) => source !== "intune" && "Not an Intune policy",
  },
  FORCE_DELETE,
];

export const DELETED_POLICY_ACTIONS: OfferedAction[] = [
  {
    name: "policies.restore",
    label: "Restore",
    icon: Undo2,
    question: (items) => `Restore ${items}?`,
    impact: "They show in listings, sync and reach their devices again.",
  },
  FORCE_DELETE,
];

export const VERSION_ACTIONS: OfferedAction[] = [
  { name: "policy_versions.export", ...EXPORT, impact: "A new backup set gets exactly these versions." },
  {
    name: "policy_versions.prune",
    label: "Delete",
    icon: Trash,
    question: (items) => `Delete ${items}?`,
    impact: "This is permanent and cannot be undone.",
    skips: ({ kept_because }) => kept_because,
  },
];
