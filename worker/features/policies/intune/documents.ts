import { toStorable } from "../../../contract/fields.ts";
import { isStorableJson } from "../../../contract/lenient.ts";
import { MAX_NAME_CHARS } from "../../../contract/limits.ts";
import { storableSettings } from "../../../contract/policies/policies.ts";
import type { WantedVersion } from "../write-versions.ts";
import type { GraphClient, GraphObject } from "./graph-client.ts";
import { GraphFailure } from "./graph-errors.ts";

/** Graph's collection for each type of policy that is synced. */
export const COLLECTIONS = {
  deviceConfiguration: "deviceConfigurations",
  deviceCompliancePolicy: "deviceCompliancePolicies",
} as const;

export interface RemotePolicy {
  type: keyof typeof COLLECTIONS;
  external_id: string;
}

/** These change without any change to the policy, or are stored beside its settings. */
const NOT_SETTINGS =
  /^(id|displayName|createdDateTime|lastModifiedDateTime|version|assignments)$|@odata\.(context|etag)$/;

export function settingsOf(remote: GraphObject): GraphObject {
  return Object.fromEntries(Object.entries(remote).filter(([key]) => !NOT_SETTINGS.test(key)));
}

function nameOf({ displayName, id }: GraphObject): string {
  return toStorable(String(displayName || id).slice(0, MAX_NAME_CHARS));
}

export async function listRemotePolicies(graph: GraphClient): Promise<(RemotePolicy & { name: string })[]> {
  const listed = [];
  for (const type of Object.keys(COLLECTIONS) as RemotePolicy["type"][]) {
    for await (const remote of graph.list(COLLECTIONS[type])) {
      if (typeof remote.id !== "string") throw new GraphFailure("Graph API error: a policy has no id");
      listed.push({ type, external_id: toStorable(remote.id), name: nameOf(remote) });
    }
  }
  return listed;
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
  const targets = await Array.fromAsync(graph.list(`${path}/assignments`), ({ target }) =>
    JSON.stringify(target ?? {}),
  );
  // Graph promises no order, and another order is no change.
  const assignments = targets.sort().map((target) => ({ target: JSON.parse(target) }));
  const { data: settings, error } = storableSettings.safeParse(settingsOf(remote));
  if (error || !isStorableJson(assignments))
    throw new GraphFailure("Policy cannot be stored", error && `Its settings ${error.issues[0]?.message}`);
  return { policy_id: id, name: nameOf(remote), type, settings, assignments };
}
