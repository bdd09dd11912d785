import type { Feature } from "../../engine/feature.ts";
import { fetchAssignedPolicies } from "./assigned-policies.ts";
import { backups } from "./backups/index.ts";
import { importPolicies } from "./import-policies.ts";
import { intuneRoutes } from "./intune/routes.ts";
import { createPolicy, listPolicies, showPolicy, updatePolicy } from "./policy-routes.ts";
import { listRunItems } from "./run-items.ts";
import { selectItems, summarizeItems } from "./selections.ts";
import { deleteVersion, listVersions, showVersion } from "./version-routes.ts";

const library: Feature = {
  name: "Policies",
  routes: [
    listPolicies,
    createPolicy,
    importPolicies,
    showPolicy,
    updatePolicy,
    listVersions,
    showVersion,
    deleteVersion,
    fetchAssignedPolicies,
    selectItems,
    summarizeItems,
    listRunItems,
    ...intuneRoutes,
  ],
};

export const policies: readonly Feature[] = [library, backups];
