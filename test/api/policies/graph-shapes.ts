/** Objects in the shapes that Graph's /beta gives them, with made-up values. */
export const typed = (type: string, properties = {}) => ({
  "@odata.type": `#microsoft.graph.${type}`,
  ...properties,
});

export const CATALOG = "deviceManagementConfigurationPolicy";
export const FILTER = "deviceAndAppManagementAssignmentFilter";

export const remote = (type: string, displayName: string, properties = {}) =>
  typed(type, { id: crypto.randomUUID(), displayName, assignments: [], ...properties });

const simple = (settingDefinitionId: string, simpleSettingValue: object) =>
  typed("deviceManagementConfigurationSimpleSettingInstance", { settingDefinitionId, simpleSettingValue });

export const numberSetting = (id: string, value: number) =>
  simple(id, typed("deviceManagementConfigurationIntegerSettingValue", { value }));

export const secretSetting = (id: string, valueState: string) =>
  simple(id, typed("deviceManagementConfigurationSecretSettingValue", { value: "6f1e", valueState }));

export const choiceSetting = (settingDefinitionId: string, children: object[]) =>
  typed("deviceManagementConfigurationChoiceSettingInstance", {
    settingDefinitionId,
    choiceSettingValue: { value: `${settingDefinitionId}_1`, children },
  });

/** With no `@odata.type` at the top, as in Graph's answers and in Intune's own export. */
export const catalogPolicy = (name: string, instances: object[]) => ({
  id: crypto.randomUUID(),
  name,
  platforms: "windows10",
  technologies: "mdm",
  settingCount: instances.length,
  isAssigned: false,
  settings: instances.map((settingInstance, index) => ({ id: String(index), settingInstance })),
});

export const assignmentFilter = (displayName: string) => ({
  id: crypto.randomUUID(),
  displayName,
  platform: "androidForWork",
  rule: '(device.model -eq "Slate")',
  payloads: [],
});

export const customProfile = (name: string, setting: object) =>
  remote("windows10CustomConfiguration", name, {
    omaSettings: [typed("omaSettingString", { omaUri: "./Vendor/Lock", ...setting })],
  });

/** As under `odata.metadata=full`: links, actions and the types of properties, at every depth. */
export function annotated(value) {
  if (Array.isArray(value)) return value.map(annotated);
  if (typeof value !== "object" || value === null) return value;
  const link = `things('${crypto.randomUUID()}')`;
  const properties = Object.entries(value).flatMap(([key, item]) => [
    [key, annotated(item)],
    ...(key.startsWith("@") ? [] : [[`${key}@odata.type`, "#String"]]),
  ]);
  return {
    "@odata.id": link,
    "@odata.editLink": link,
    "statuses@odata.navigationLink": `${link}/statuses`,
    "#microsoft.graph.assign": { title: "microsoft.graph.assign", target: link },
    ...Object.fromEntries(properties),
  };
}
