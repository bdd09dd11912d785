import { lazy } from "solid-js";
import { SKIP_REASONS } from "../../../../worker/contract/fleet/values.ts";
import type { AuditWording, Feature } from "../../../registry.ts";
import { counted } from "../../../ui/format.ts";
import { HISTORY_ROW, ruleTitle } from "./wording.ts";

const ruleEvent = (label: string, tone?: AuditWording["tone"]): AuditWording => ({
  label,
  tone,
  describe: (details) => [ruleTitle(details), details.mode].filter(Boolean).join(": "),
});

export const rules: Feature = {
  settings: [
    {
      path: "/rules",
      label: "Cleanup rules",
      scope: "telemetry_read",
      component: lazy(() => import("./rules-tab.tsx")),
    },
  ],
  runs: {
    "cleanup.history": {
      noun: HISTORY_ROW,
      verb: "Delete",
      doing: "Deleting",
      done: "Deleted",
      cancelScope: "data_cleanup",
      reasons: SKIP_REASONS,
    },
  },
  auditEvents: {
    "cleanup.rule.created": ruleEvent("Rule added"),
    "cleanup.rule.changed": ruleEvent("Rule changed"),
    "cleanup.rule.deleted": ruleEvent("Rule removed"),
    "cleanup.rule.stopped": ruleEvent("Rule stopped", "warning"),
    "cleanup.rule.approved": ruleEvent("Rule approved"),
    "cleanup.history.request": {
      label: "History delete requested",
      describe: () => "Asked to delete history and keep its devices",
    },
    "cleanup.history.completed": {
      label: "History deleted",
      tone: "danger",
      describe: ({ deleted }) => `Deleted ${counted(Number(deleted ?? 0), HISTORY_ROW)}`,
    },
  },
};
