import { lazy } from "solid-js";
import type { RunSummary } from "../../../worker/contract/activity/runs.ts";
import { ACTION_TERMS, type ActionName } from "../../../worker/contract/policies/values.ts";
import { progressCount } from "../../bulk/run.ts";
import type { AuditWording, RunWording } from "../../registry.ts";
import type { Tone } from "../../ui/badge.tsx";
import { counted, formatNumber, type Noun } from "../../ui/format.ts";

export const POLICY: Noun = ["policy", "policies"];
export const VERSION: Noun = ["policy version", "policy versions"];

const RunItems = lazy(() => import("./run-items.tsx"));

export type Verbs = readonly [verb: string, doing: string, done: string];

export const DELETE: Verbs = ["Delete", "Deleting", "Deleted"];
export const RESTORE: Verbs = ["Restore", "Restoring", "Restored"];

/** " (2 failed, 1 skipped)", or nothing. */
function exceptions(counts: { failed?: unknown; skipped?: unknown }): string {
  const parts = (["failed", "skipped"] as const).flatMap((outcome) =>
    counts[outcome] ? `${formatNumber(Number(counts[outcome]))} ${outcome}` : [],
  );
  return parts.length > 0 ? ` (${parts.join(", ")})` : "";
}

export function successes(run: RunSummary): string {
  return `${formatNumber(run.succeeded)} succeeded, ${formatNumber(run.failed)} failed`;
}

interface Options extends Pick<RunWording, "actions"> {
  /** Follows the noun when all went well, as "locally" does. */
  manner?: string;
  /** Replaces the headline while the run is going, or when it is complete. */
  running?: string;
  completed?: (run: RunSummary) => string;
}

/** An entry for a Feature's `runs`. */
export function itemRun(
  name: ActionName,
  noun: Noun,
  [verb, doing, done]: Verbs,
  { manner = "", running = `${doing} ${noun[1]}`, completed, actions }: Options = {},
): Record<string, RunWording> {
  const { scope } = ACTION_TERMS[name];
  const result = (run: RunSummary) => `${done} ${counted(run.succeeded, noun)}${exceptions(run) || manner}`;
  return {
    [name]: {
      noun,
      verb,
      doing,
      done,
      cancelScope: scope,
      retryScope: scope,
      linksEntry: true,
      section: RunItems,
      actions,
      headline(run) {
        if (run.status === "running") return `${running}... ${progressCount(run)}`;
        return run.status === "completed" ? (completed ?? result)(run) : undefined;
      },
      summary(run) {
        if (run.status === "completed") return `Completed: ${successes(run)}`;
        // While it runs, the error says why it waits.
        return run.status === "running" ? (run.error ?? `Processing... ${successes(run)}`) : undefined;
      },
    },
  };
}

/** The wording of a run's one audit entry. */
export function itemEvent(label: string, done: string, noun: Noun, tone?: Tone): AuditWording {
  return {
    label,
    tone,
    describe(details) {
      const backup = details.backup_name ? `, backup set “${details.backup_name}”` : "";
      const end =
        details.status && details.status !== "completed" ? `; the operation ended as ${details.status}` : "";
      return `${done} ${counted(Number(details.succeeded ?? 0), noun)}${exceptions(details)}${backup}${end}`;
    },
  };
}
