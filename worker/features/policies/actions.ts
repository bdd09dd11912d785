import { sql } from "drizzle-orm";
import { type ItemAction, noParams } from "../../engine/runs/items/action.ts";
import { isDeletedLocally, policyRows } from "./policy-rows.ts";
import { KEEP_RULES, referenceToVersion, versionRows } from "./version-rows.ts";

export const deletePolicies: ItemAction = {
  name: "policies.delete",
  event: "policies.bulk_deleted_local",
  params: noParams,
  items: policyRows,
  skip: () => [{ ...isDeletedLocally, reason: "Already deleted" }],
  work: ({ eligible }) => [sql`update policies set ignored_at = now() where id in (${eligible})`],
};

export const restorePolicies: ItemAction = {
  name: "policies.restore",
  event: "policies.bulk_restored",
  params: noParams,
  items: policyRows,
  skip: () => [{ reason: "Not deleted", when: sql`item.ignored_at is null` }],
  work: ({ eligible }) => [sql`update policies set ignored_at = null where id in (${eligible})`],
};

export const forceDeletePolicies: ItemAction = {
  name: "policies.force_delete",
  event: "policies.bulk_force_deleted",
  params: noParams,
  items: policyRows,
  work: ({ eligible }) => [
    sql`delete from policies where id in (${eligible})`,
    sql`delete from policy_versions item where policy_id in (${eligible}) and ${referenceToVersion} is null`,
  ],
};

export const pruneVersions: ItemAction = {
  name: "policy_versions.prune",
  event: "policy_versions.bulk_pruned",
  params: noParams,
  items: versionRows,
  skip: () => KEEP_RULES,
  work: ({ eligible }) => [sql`delete from policy_versions where id in (${eligible})`],
};
