import { FileCog, GitCompareArrows } from "lucide";
import { lazy } from "solid-js";
import type { Feature } from "../../registry.ts";
import { counted } from "../../ui/format.ts";
import { backups } from "./backups/index.ts";
import { DELETE, itemEvent, itemRun, POLICY, RESTORE, VERSION } from "./wording.ts";

const scope = "policies.read";
const Editor = lazy(() => import("./editor-page.tsx"));

const library: Feature = {
  routes: [
    { path: "/policies", scope, component: lazy(() => import("./policies-page.tsx")) },
    { path: "/policies/new", scope: "policies.write", component: Editor },
    { path: "/policies/:id", scope, component: lazy(() => import("./policy-page.tsx")) },
    { path: "/policies/:id/edit", scope: "policies.write", component: Editor },
    { path: "/policy-versions", scope, component: lazy(() => import("./versions-page.tsx")) },
  ],
  nav: [
    { section: "Configuration", label: "Policies", path: "/policies", icon: FileCog, scope },
    {
      section: "Configuration",
      label: "Policy versions",
      path: "/policy-versions",
      icon: GitCompareArrows,
      scope,
    },
  ],
  settings: [
    {
      path: "/intune",
      label: "Intune",
      last: true,
      scope,
      component: lazy(() => import("./intune-tab.tsx")),
    },
  ],
  runs: {
    ...itemRun("policies.delete", POLICY, DELETE, { manner: " locally" }),
    ...itemRun("policies.force_delete", POLICY, ["Force delete", "Deleting", "Deleted"], {
      manner: " for good",
    }),
    ...itemRun("policies.restore", POLICY, RESTORE),
    ...itemRun("policies.sync", POLICY, ["Sync", "Syncing", "Synced"]),
    ...itemRun("policy_versions.prune", VERSION, DELETE),
  },
  auditEvents: {
    "policy.created": { label: "Policy created", describe: ({ name }) => `Created the policy “${name}”` },
    "policy.updated": {
      label: "Policy changed",
      describe: ({ name, version }) => `Saved version ${version} of “${name}”`,
    },
    "policies.imported": {
      label: "Policies imported",
      describe: ({ created }) => `Imported ${counted(Number(created ?? 0), POLICY)}`,
    },
    "policies.bulk_deleted_local": itemEvent("Policies deleted locally", "Deleted", POLICY, "danger"),
    "policies.bulk_force_deleted": itemEvent("Policies deleted for good", "Deleted", POLICY, "danger"),
    "policies.bulk_restored": itemEvent("Policies restored", "Restored", POLICY),
    "policies.bulk_synced": itemEvent("Policies synced", "Synced", POLICY),
    "policy_versions.bulk_pruned": itemEvent("Versions pruned", "Deleted", VERSION, "danger"),
    "policy_version.deleted": {
      label: "Version deleted",
      tone: "danger",
      describe: ({ name, version }) => `Deleted version ${version} of “${name}”`,
    },
    "intune.connected": {
      label: "Intune connected",
      describe: ({ tenant_id }) => `Connected the tenant ${tenant_id}`,
    },
    "intune.disconnected": {
      label: "Intune disconnected",
      describe: ({ tenant_id }) => `Disconnected the tenant ${tenant_id}`,
    },
  },
};

export const policies: Feature[] = [library, backups];
