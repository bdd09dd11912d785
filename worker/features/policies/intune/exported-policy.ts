import { isStorableJson } from "../../../contract/lenient.ts";
import { CATALOG_TYPE } from "../../../contract/policies/values.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { GraphObject } from "./graph-client.ts";
import { FILTER_TYPE, isObject, nameOf, settingsOf, typeOf } from "./graph-objects.ts";

/** How the names of Graph's policy types, and of their collections, end. */
const POLICY_KIND =
  /(polic(y|ies)|(configuration(Interface)?|profile|protection|restriction|rootCertificate|assignmentFilter|intent|script|(reusablePolicy|user|onboarding)Setting|termsAndCondition|policySet|messageTemplate|namedLocation)s?)$/i;

/** Some tools write a policy's settings to a file of their own, which lacks its name. */
const SETTING_KIND = /^settings?$|(ConfigurationSetting|SettingInstance|definitionValues?)$/i;

const IMPLIED_TYPES = new Map([
  ["configurationPolicies", CATALOG_TYPE],
  ["compliancePolicies", "deviceManagementCompliancePolicy"],
  ["assignmentFilters", FILTER_TYPE],
]);

/** For an object that does not say what it is: properties that give it away. */
const TELLTALES: [kind: string, keys: string[]][] = [
  [CATALOG_TYPE, ["technologies", "platforms", "settingCount", "templateReference"]],
  [FILTER_TYPE, ["rule"]],
  // A remediation script has a publisher, as an app does.
  ["script", ["runAsAccount"]],
  ["device", ["deviceId", "deviceName", "managedDeviceName", "serialNumber", "operatingSystem"]],
  ["group", ["groupTypes", "mailEnabled", "securityEnabled", "membershipRule"]],
  ["user", ["userPrincipalName", "givenName", "mail"]],
  ["app", ["appId", "publisher", "publishingState"]],
  ["scope tag or role", ["isBuiltIn", "rolePermissions"]],
];

const NAMELESS_TELLTALES: typeof TELLTALES = [
  ["setting", ["definition@odata.bind", "definition", "definitionId", "settingInstance"]],
  ["assignment", ["target"]],
];

const MAX_KIND_CHARS = 100;
const CATALOG_PAGE_SETTINGS = 25;

/** Scripts rely on such a policy being taken even without its settings, so it is marked incomplete instead. */
const hasOnlyDisplayName = (entry: GraphObject): boolean => "displayName" in entry && !("name" in entry);

const refusal = (reason: string): ApiError => new ApiError("InvalidRequest", reason);

/** The last name in an address such as `…/$metadata#deviceManagement/intents(assignments())/$entity`. */
function collectionOf(context: unknown): string | undefined {
  if (typeof context !== "string") return undefined;
  const path = context.slice(context.indexOf("#") + 1).replace(/\([^/]*/g, "");
  return path.split(/[/.]/).findLast((part) => /^\w+$/.test(part));
}

function kindOf(entry: GraphObject, listContext: unknown): string | undefined {
  const collection = collectionOf(entry["@odata.context"] ?? listContext);
  const stated = typeOf(entry) ?? IMPLIED_TYPES.get(collection ?? "") ?? collection;
  if (stated) return stated;
  const isNamed = "name" in entry || "displayName" in entry;
  const telltales = isNamed ? TELLTALES : [...NAMELESS_TELLTALES, ...TELLTALES];
  const [guessed] = telltales.find(([, keys]) => keys.some((key) => key in entry)) ?? [];
  return guessed === CATALOG_TYPE && hasOnlyDisplayName(entry) ? undefined : guessed;
}

/** False for Fleetsweep's own documents, also for those with a fault that their schema should name. */
export function isFromGraph(entry: GraphObject, listContext: unknown): boolean {
  if ("name" in entry && "type" in entry && !("@odata.type" in entry)) return false;
  return "displayName" in entry || isObject(entry.error) || kindOf(entry, listContext) !== undefined;
}

/** Below its depth, 2 by default, ConvertTo-Json writes text in place of an object or a list. */
const FLATTENED =
  /"(settings|settingInstance|children|\w+Setting(Collection)?Value)":\[?"(@\{|System\.|\s+")/;

function withCatalogSettings(entry: GraphObject): GraphObject {
  // PowerShell writes a list of one as that one, and some lists as `{value, Count}`.
  const page = isObject(entry.settings) ? entry.settings : {};
  const settings = [page.value ?? entry.settings ?? []].flat();
  if (isStorableJson(settings) && FLATTENED.test(JSON.stringify({ settings })))
    throw refusal("PowerShell cut this policy's settings short. Export it with ConvertTo-Json -Depth 100.");
  const count = Number(entry.settingCount ?? Number.NaN);
  // Any other wrong count is let be, since people edit these files by hand.
  const isFirstPage = settings.length === CATALOG_PAGE_SETTINGS && count > settings.length;
  if (isFirstPage || entry["settings@odata.nextLink"] || page["@odata.nextLink"]) {
    throw refusal(
      "This Settings Catalog policy has only the first page of its settings. Use Export JSON in Intune, or sync it.",
    );
  }
  if (
    settings.length === 0 ? count !== 0 : !settings.every((item) => isObject(item) && item.settingInstance)
  ) {
    throw refusal(
      "This Settings Catalog policy lacks some or all of its settings. Use Export JSON in Intune, or sync it.",
    );
  }
  return { ...entry, settings };
}

/** An exported Graph object as a local policy. `listContext` is the `@odata.context` of the list that held it. */
export function fromGraph(entry: GraphObject, listContext: unknown): object {
  if (isObject(entry.error))
    throw refusal("This is an error answer from Microsoft Graph, not a policy. Export the policy again.");
  const kind = kindOf(entry, listContext);
  if (kind && SETTING_KIND.test(kind)) {
    throw refusal(
      'This is a setting without its policy. Put the list in the policy\'s file, as "settings" or, in an administrative template, "definitionValues".',
    );
  }
  if (kind && !POLICY_KIND.test(kind)) {
    const shown = kind.slice(0, MAX_KIND_CHARS).toWellFormed();
    throw refusal(`This Microsoft Graph object (${shown}) is not a policy. Leave it out.`);
  }
  const implied = [...IMPLIED_TYPES.values()].find((type) => type === kind);
  const isChecked = implied && implied !== FILTER_TYPE && !hasOnlyDisplayName(entry);
  const settings = settingsOf(isChecked ? withCatalogSettings(entry) : entry, implied);
  if (!kind && Object.keys(settings).every((key) => key === "description"))
    throw refusal("This Microsoft Graph object has no type and no settings, so it is not a policy.");
  return { name: nameOf(entry), type: typeOf(settings) ?? "intune", settings };
}
