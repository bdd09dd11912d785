import { toStorable } from "../../../contract/fields.ts";
import { isStorableJson } from "../../../contract/lenient.ts";
import { storableSettings } from "../../../contract/policies/policies.ts";
import { CATALOG_TYPE } from "../../../contract/policies/values.ts";
import type { WantedVersion } from "../write-versions.ts";
import type { GraphClient, GraphObject } from "./graph-client.ts";
import { GraphFailure } from "./graph-errors.ts";
import { FILTER_TYPE, isObject, nameOf, settingsOf, unannotated } from "./graph-objects.ts";

/** Graph's collection for each type of policy that is synced. */
export const COLLECTIONS = {
  deviceConfiguration: "deviceConfigurations",
  deviceCompliancePolicy: "deviceCompliancePolicies",
  [CATALOG_TYPE]: "configurationPolicies",
  [FILTER_TYPE]: "assignmentFilters",
} as const;

export interface RemotePolicy {
  type: keyof typeof COLLECTIONS;
  external_id: string;
}

export async function listRemotePolicies(graph: GraphClient): Promise<(RemotePolicy & { name: string })[]> {
  const listed = [];
  for (const type of Object.keys(COLLECTIONS) as RemotePolicy["type"][]) {
    for await (const remote of graph.list(COLLECTIONS[type])) {
      if (typeof remote.id !== "string") throw new GraphFailure("Graph API error: a policy has no id");
      const external_id = toStorable(remote.id);
      listed.push({ type, external_id, name: nameOf(remote) ?? external_id });
    }
  }
  return listed;
}

async function fetchAssignments(graph: GraphClient, path: string): Promise<object[]> {
  const targets = await Array.fromAsync(graph.list(`${path}/assignments`), ({ target }) =>
    JSON.stringify(isObject(target) ? unannotated(target) : {}),
  );
  // Graph promises no order, and another order is no change.
  return targets.sort().map((target) => ({ target: JSON.parse(target) }));
}

/** They are a paged collection of their own, numbered from 0. */
async function fetchCatalogSettings(graph: GraphClient, path: string): Promise<GraphObject[]> {
  const settings = await Array.fromAsync(graph.list(`${path}/settings`));
  return settings.sort((a, b) => Number(a.id) - Number(b.id));
}

/** Null if Intune no longer has it. */
export async function fetchDocument(
  graph: GraphClient,
  { id, type, external_id }: RemotePolicy & { id: string },
): Promise<WantedVersion | null> {
  const path = `${COLLECTIONS[type]}/${encodeURIComponent(external_id)}`;
  const remote = await graph.get(path).catch((error) => {
    // A 404 from the sign-in says nothing about the policy.
    if (error instanceof GraphFailure && error.message === "Graph API error: 404") return null;
    throw error;
  });
  if (!remote) return null;
  if (type === CATALOG_TYPE) remote.settings = await fetchCatalogSettings(graph, path);
  const assignments = type === FILTER_TYPE ? [] : await fetchAssignments(graph, path);
  const { data: settings, error } = storableSettings.safeParse(settingsOf(remote, type));
  if (error || !isStorableJson(assignments))
    throw new GraphFailure("Policy cannot be stored", error && `Its settings ${error.issues[0]?.message}`);
  return { policy_id: id, name: nameOf(remote) ?? external_id, type, settings, assignments };
}
