/** CIPP keeps a policy as JSON text in a template, and a template as JSON text in a row of its table. */
import { ApiError } from "../../../platform/errors.ts";
import type { GraphObject } from "./graph-client.ts";
import { isObject, nameOf } from "./graph-objects.ts";

/** PowerShell allows a comma before a closing bracket, and one of CIPP's own templates has one. */
const STRING_OR_LAST_COMMA = /("(?:[^"\\]+|\\.)*"?)|,(?=\s*[\]}])/g;

/** PowerShell ignores the case of a key, so CIPP is not consistent in it. */
function field(object: GraphObject, lowerCaseKey: string): unknown {
  return Object.entries(object).find(([key]) => key.toLowerCase() === lowerCaseKey)?.[1];
}

function parsed(held: unknown): GraphObject | undefined {
  try {
    const value = typeof held === "string" ? JSON.parse(held.replace(STRING_OR_LAST_COMMA, "$1")) : held;
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The Graph object in a CIPP template. Anything else is given back as it is. */
export function withoutTemplate(entry: unknown): unknown {
  if (!isObject(entry) || "@odata.type" in entry) return entry;
  const isRow = "RowKey" in entry && "JSON" in entry;
  if (!isRow && !field(entry, "rawjson")) return entry;
  const template = isRow ? parsed(entry.JSON) : entry;
  const policy = template && parsed(field(template, "rawjson"));
  if (!policy) {
    // Version 0.1 stored whatever had this key.
    if ("displayName" in entry) return entry;
    throw new ApiError(
      "InvalidRequest",
      "This CIPP template has no Intune policy as valid JSON in its RAWJson. Leave it out.",
    );
  }
  const displayName = field(template, "displayname");
  if (field(template, "type") !== "Admin" || !("added" in policy))
    return nameOf(policy) ? policy : { ...policy, displayName };
  // An administrative template is kept as the request that would add its settings.
  return {
    "@odata.type": "#microsoft.graph.groupPolicyConfiguration",
    displayName,
    description: field(template, "description"),
    definitionValues: policy.added,
  };
}
