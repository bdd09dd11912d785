/** What a sync and an import both have to know about Graph's JSON. */
import { toStorable } from "../../../contract/fields.ts";
import { isStorableJson } from "../../../contract/lenient.ts";
import { MAX_NAME_CHARS } from "../../../contract/limits.ts";
import type { GraphObject } from "./graph-client.ts";

export const FILTER_TYPE = "deviceAndAppManagementAssignmentFilter";

/** `@odata.type` alone says what an object is, and `…@odata.bind` what it refers to, so those stay. */
const ANNOTATION = /^(?!@odata\.type$).*@odata\.(?!bind$)|[#@]microsoft\.graph\./;

/** These change without any change to the policy, or are stored beside its settings. */
const NOT_SETTINGS =
  /^(id|version|(created|modified|lastModified)DateTime|assignments|isAssigned|settingCount|deployedAppCount)$/;

export const isObject = (value: unknown): value is GraphObject =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function withoutAnnotations(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutAnnotations);
  return isObject(value) ? plain(value) : value;
}

function plain(object: GraphObject): GraphObject {
  const kept = Object.entries(object).filter(([key]) => !ANNOTATION.test(key));
  return Object.fromEntries(kept.map(([key, value]) => [key, withoutAnnotations(value)]));
}

/** What nests too deeply to walk is left as it is, for the schema to refuse. */
export function unannotated(object: GraphObject): GraphObject {
  return isStorableJson(object) ? plain(object) : object;
}

/** The Settings Catalog has `name` where all else has `displayName`. */
const nameKey = (remote: GraphObject): string => ("displayName" in remote ? "displayName" : "name");

export function nameOf(remote: GraphObject): string | undefined {
  const name = remote[nameKey(remote)];
  return typeof name === "string" && name ? toStorable(name.slice(0, MAX_NAME_CHARS)) : undefined;
}

export function contentOf(settings: GraphObject): GraphObject {
  // A filter's payloads are the policies that use it.
  const isFilter = typeOf(settings) === FILTER_TYPE;
  const kept = Object.entries(settings).filter(
    ([key]) => !NOT_SETTINGS.test(key) && !(isFilter && key === "payloads"),
  );
  return unannotated(Object.fromEntries(kept));
}

/** Graph leaves `@odata.type` out where the address implies it, and a backup has no address. */
export function settingsOf(remote: GraphObject, impliedType?: string): GraphObject {
  const { [nameKey(remote)]: _name, ...rest } = remote;
  return contentOf({ ...(impliedType && { "@odata.type": `#microsoft.graph.${impliedType}` }), ...rest });
}

export function typeOf({ "@odata.type": type }: GraphObject): string | undefined {
  return typeof type === "string" ? type.replace(/^#?microsoft\.graph\./, "") : undefined;
}
