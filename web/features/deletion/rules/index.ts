import { CalendarClock, Eraser } from "lucide";
import { lazy } from "solid-js";
import { SKIP_REASONS } from "../../../../worker/contract/fleet/values.ts";
import { notOwner } from "../../../api/session.ts";
import type { AuditWording, Feature } from "../../../registry.ts";
import { counted } from "../../../ui/format.ts";
import { whyHeld } from "../../fleet/labels.ts";
import { HISTORY_ROW, ruleTitle } from "./wording.ts";

const scope = "telemetry_read";

const MODES: Record<string, string> = {
  report: ". It only reports",
  enforce: ". It is enforced",
  stopped: ". It needs an answer",
};

const ruleEvent = (label: string, what: string, tone?: AuditWording["tone"]): AuditWording => ({
  label,
  tone,
  describe: (details) => `${what} the rule “${ruleTitle(details)}”${MODES[String(details.mode)] ?? ""}`,
});

export const rules: Feature = {
  routes: [{ path: "/rules", scope, component: lazy(() => import("./rules-page.tsx")) }],
  nav: [{ section: "Fleet", label: "Rules", path: "/rules", icon: CalendarClock, scope }],
  moved: { "/settings/rules": "/rules" },
  deviceActions: [
    {
      label: "Delete history",
      icon: Eraser,
      danger: true,
      refusal: (device) => notOwner() ?? whyHeld(device),
      dialog: lazy(() => import("./history-dialog.tsx")),
    },
  ],
  slots: { waiting: lazy(() => import("./stopped-rules.tsx")) },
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
    "cleanup.rule.created": ruleEvent("Rule added", "Added"),
    "cleanup.rule.changed": ruleEvent("Rule changed", "Changed"),
    "cleanup.rule.deleted": ruleEvent("Rule removed", "Removed"),
    "cleanup.rule.stopped": ruleEvent("Rule stopped", "Too many devices matched, which stopped", "warning"),
    "cleanup.rule.approved": ruleEvent("Rule approved", "Approved one delete by"),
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
