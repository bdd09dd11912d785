import { itemKind } from "../../engine/runs/items/kind.ts";
import type { RunKind } from "../../engine/runs/kind.ts";
import { deletePolicies, forceDeletePolicies, pruneVersions, restorePolicies } from "./actions.ts";
import { syncPolicies } from "./intune/sync.ts";
import { readSelection } from "./selections.ts";

export const policyRuns: readonly RunKind[] = [
  deletePolicies,
  forceDeletePolicies,
  restorePolicies,
  syncPolicies,
  pruneVersions,
].map((action) => itemKind(action, readSelection));
