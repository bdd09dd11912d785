import { describe, expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { enrol } from "../fleet.ts";
import { graphError, useFakeGraph } from "./fake-graph.ts";
import {
  annotated,
  assignmentFilter,
  CATALOG,
  catalogPolicy,
  choiceSetting,
  customProfile,
  FILTER,
  numberSetting,
  remote,
  secretSetting,
  typed,
} from "./graph-shapes.ts";
import { auditOf, backUp, countOf, ended, perform, restore } from "./seed.ts";

const graph = await useFakeGraph();
const app = useApp({ settings: graph.settings });

const read = async (project, path: string) => (await project.api.get(`/admin/${path}`)).body;
const send = async (project, file, query = "") =>
  (await project.api.post(`/admin/policies/import${query}`, file)).body;
const sync = async (project) => ended(project, await project.api.post("/admin/intune/sync"));
const context = (path: string) => ({ "@odata.context": `https://graph.example.test/beta/$metadata#${path}` });

async function policiesOf(project) {
  const { policies } = await read(project, "policies");
  return Promise.all(policies.map(({ id }) => read(project, `policies/${id}`)));
}

async function connected() {
  const project = await app.newProject();
  await graph.connect(project);
  return project;
}

/** A policy as the first release stored it. */
async function seedStored(project, { name, type, settings, external_id = null }) {
  const [{ id }] = await app.sql(
    `with written as (
       insert into policy_versions (project_id, policy_id, version, name, type, settings, assignments, origin, author_name)
       values ($1, gen_random_uuid(), 1, $2, $3, $4, '[]', $6, 'seed') returning *
     )
     insert into policies (id, project_id, name, type, current_version_id, external_id, source)
     select policy_id, $1, name, type, id, $5, $7 from written returning id`,
    [
      project.id,
      name,
      type,
      settings,
      external_id,
      ...(external_id ? ["sync", "intune"] : ["import", "local"]),
    ],
  );
  return id;
}

const LOCK = catalogPolicy("Lock", [choiceSetting("lock", [numberSetting("lock_after", 300)])]);
const LOCK_SETTINGS = typed(CATALOG, {
  platforms: "windows10",
  technologies: "mdm",
  settings: LOCK.settings,
});
const cipp = (Type: string, policy: object) => ({
  Displayname: "Template",
  Description: "About",
  RAWJson: JSON.stringify(policy),
  Type,
});
const DEFINED = { enabled: true, "definition@odata.bind": "groupPolicyDefinitions('1')" };
const INTENDED = typed("deviceManagementBooleanSettingInstance", { definitionId: "usb", value: true });

describe("importing", () => {
  test.each([
    ["Intune's own export", { ...context("deviceManagement/configurationPolicies/$entity"), ...LOCK }],
    ["a file that names no type", LOCK],
    ["a page of a list", { ...context("deviceManagement/configurationPolicies(settings())"), value: [LOCK] }],
    ["full metadata", annotated(typed(CATALOG, { ...LOCK, assignments: [{ target: { groupId: "g" } }] }))],
    ["UTF-16", Buffer.from(`\uFEFF${JSON.stringify(annotated(LOCK), null, 4)}`, "utf16le")],
    ["a list under a name of the tool's own", { baselines: [LOCK] }],
    ["several such lists", { filters: [], baselines: [LOCK] }],
    ["PowerShell's list of one", { ...LOCK, settings: LOCK.settings[0] }],
    ["PowerShell's counted list", { ...LOCK, settings: { value: LOCK.settings, Count: 1 } }],
    ["a count that an edit left behind", { ...LOCK, settingCount: 30 }],
    ["a CIPP template", cipp("Catalog", LOCK)],
    ["a row of CIPP's table", { RowKey: "1", JSON: JSON.stringify(cipp("Catalog", LOCK)) }],
    ["such a row, written out", { RowKey: "1", JSON: { displayName: "Other", RawJSON: LOCK } }],
  ])("a Settings Catalog policy keeps its settings and their types, from %s", async (_, file) => {
    const project = await app.newProject();
    expect(await send(project, file)).toEqual({ created: 1, unchanged: 0, errors: [] });
    const [policy] = await policiesOf(project);
    expect([policy.name, policy.type, policy.settings]).toEqual(["Lock", CATALOG, LOCK_SETTINGS]);
  });

  test("a CIPP template names a policy that has no name, and may have a comma too many", async () => {
    const project = await app.newProject();
    const definitionValues = [{ ...DEFINED, presentationValues: [{ value: 'a\\",]' }] }];
    const RAWJson = `{"added": [${JSON.stringify(definitionValues[0])},\n], "updated": [],}`;
    await send(project, { ...cipp("Admin", {}), RAWJson });
    const [{ name, settings, incomplete }] = await policiesOf(project);
    expect([name, settings, incomplete]).toEqual([
      "Template",
      typed("groupPolicyConfiguration", { description: "About", definitionValues }),
      false,
    ]);
    const file = [cipp("Device", typed("iosCustomConfiguration")), { ...LOCK, displayName: "Both names" }];
    expect((await send(project, file, "?dry_run=true")).policies).toMatchObject([
      { name: "Template", type: "iosCustomConfiguration" },
      { name: "Both names", type: CATALOG },
    ]);
  });

  test("what only looks like a CIPP template loses nothing", async () => {
    const project = await app.newProject();
    const kept = [
      typed("iosCustomConfiguration", { rawJson: '{"a": 1}' }),
      { RAWJson: '{"a": %variable%}' },
      typed("groupPolicyConfiguration", { definitionValues: [DEFINED] }),
    ];
    const [first, second, third] = kept.map((policy, n) => ({ displayName: `p${n}`, ...policy }));
    await send(project, [first, second, cipp("Admin", third)]);
    expect((await policiesOf(project)).map(({ settings }) => settings)).toEqual(kept);
  });

  test("a policy that was exported without its settings is marked, with the cause", async () => {
    const project = await app.newProject();
    const template = (rest) => typed("groupPolicyConfiguration", rest);
    const intent = { templateId: "t", roleScopeTagIds: ["0"] };
    const script = { runAsAccount: "system", fileName: "a.ps1" };
    const remediation = { runAsAccount: "system", publisher: "IT" };
    const cases: [object, string?][] = [
      [template({}), "definitionValues (not exported)"],
      [template({ definitionValues: [{ id: "1", enabled: true }] }), "definitionValues (not exported)"],
      [
        { policyConfigurationIngestionType: "custom", definitionValues: null },
        "definitionValues (not exported)",
      ],
      [template({ definitionValues: [DEFINED, { definition: { id: "2" } }] })],
      [template({ definitionValues: [] })],
      [template({ definitionValues: { value: [DEFINED], Count: 1 } })],
      [{ ...intent, Settings: { value: [INTENDED], Count: 1 } }],
      [typed("deviceManagementIntent", { settings: [] }), "settings (not exported)"],
      [intent, "settings (not exported)"],
      [{ ...intent, settingsDelta: [INTENDED] }],
      [typed("deviceManagementIntent", { ...intent, settings: [INTENDED] })],
      [typed(CATALOG, { platforms: "macOS", technologies: "mdm" }), "settings (not exported)"],
      [{ ...script, scriptContent: null }, "scriptContent (not exported)"],
      [{ ...script, scriptContent: "ZXhpdA==" }],
      [remediation, "detectionScriptContent (not exported)"],
      [{ ...remediation, detectionScriptContent: "ZXhpdA==" }],
      [typed("iosVpnConfiguration", { rules: ["@{action=connect}"] }), "rules (cut short by ConvertTo-Json)"],
      [
        typed("iosVpnConfiguration", { rules: [{ ssids: "System.Object[]" }] }),
        "rules (cut short by ConvertTo-Json)",
      ],
    ];
    const file = cases.map(([policy], n) => ({ displayName: `p${n + 10}`, ...policy }));
    expect(await send(project, file)).toEqual({ created: 18, unchanged: 0, incomplete: 10, errors: [] });
    expect((await policiesOf(project)).map(({ withheld }) => withheld)).toEqual(
      cases.map(([, ...withheld]) => withheld),
    );
  });

  test("exports that differ in ids, annotations and implied types are one policy; a value or its type makes two", async () => {
    const project = await app.newProject();
    const respelled = {
      ...LOCK,
      id: "2",
      settings: [typed("deviceManagementConfigurationSetting", { ...LOCK.settings[0], id: "7" })],
    };
    expect(await send(project, [LOCK, annotated(respelled)])).toMatchObject({ created: 1, unchanged: 1 });
    const others = [
      catalogPolicy("Lock", [choiceSetting("lock", [numberSetting("lock_after", 301)])]),
      customProfile("Custom", { value: "QQ==" }),
      customProfile("Custom", typed("omaSettingBase64", { value: "QQ==" })),
    ];
    expect(await send(project, [respelled, ...others])).toMatchObject({ created: 3, unchanged: 1 });
  });

  test("a policy that was stored with its annotations is not imported again", async () => {
    const project = await app.newProject();
    const type = "iosCompliancePolicy";
    await seedStored(project, {
      name: "Pin",
      type,
      settings: annotated(typed(type, { passcodeRequired: true })),
    });
    const file = annotated(remote(type, "Pin", { passcodeRequired: true }));
    expect(await send(project, file)).toMatchObject({ created: 0, unchanged: 1 });
  });

  test("every kind of policy is taken, and a reference to another object stays", async () => {
    const project = await app.newProject();
    const types = [
      "androidDeviceOwnerGeneralDeviceConfiguration",
      "androidManagedAppProtection",
      "deviceEnrollmentPlatformRestriction",
      "deviceManagementIntent",
      "deviceManagementReusablePolicySetting",
      "iosTrustedRootCertificate",
      "iosVpnConfiguration",
      "ipNamedLocation",
      "policySet",
      "termsAndConditions",
      "windowsWifiConfiguration",
    ];
    const bound = { "rootCertificate@odata.bind": "deviceConfigurations('1')" };
    await send(project, [...types.map((type) => remote(type, type, bound)), assignmentFilter("z")]);
    expect((await policiesOf(project)).map(({ type, settings }) => [type, settings])).toEqual([
      ...types.map((type) => [type, typed(type, bound)]),
      [FILTER, typed(FILTER, { platform: "androidForWork", rule: '(device.model -eq "Slate")' })],
    ]);
  });

  test.each([
    [remote("group", "Tills"), /\(group\) is not a policy/],
    [remote("win32LobApp", "Zip"), /\(win32LobApp\) is not a policy/],
    [typed("managedDevice", { deviceName: "till" }), /\(managedDevice\) is not a policy/],
    [typed("deviceConfigurationAssignment", { target: {} }), /Assignment\) is not a policy/],
    [{ ...context("users(id,displayName)"), value: [{ displayName: "A" }] }, /\(users\) is not a policy/],
    [
      { ...context("deviceManagement/configurationPolicies('1')/settings"), value: LOCK.settings },
      /a setting without its policy/,
    ],
    [[DEFINED], /a setting without its policy/],
    [{ settings: [INTENDED] }, /a setting without its policy/],
    [[{ target: { groupId: "g" } }], /\(assignment\) is not a policy/],
    [{ DisplayName: "Pin", AdditionalProperties: {} }, /ToJsonString/],
    [{ displayName: "Tills", securityEnabled: true }, /\(group\) is not a policy/],
    [{ displayName: "A", userPrincipalName: "a@example.test" }, /\(user\) is not a policy/],
    [{ id: "1", displayName: "Bare" }, /not a policy/],
    [{ Title: "Lock" }, /a tool's template/],
    [{ RowKey: "1", JSON: '{"groupType": "generic"}' }, /CIPP template has no Intune policy/],
    [{ ...cipp("Catalog", LOCK), RAWJson: '{"name": "Lo' }, /CIPP template has no Intune policy/],
    [cipp("Catalog", { name: "Lock", technologies: "mdm", settings: [] }), /lacks some or all/],
    [{ ...LOCK, settings: [null] }, /lacks some or all of its settings/],
    [{ ...LOCK, settingCount: 26, settings: Array(25).fill(LOCK.settings[0]) }, /only the first page/],
    [graphError(403)[1], /error answer from Microsoft Graph/],
    [{ ...LOCK, settings: undefined }, /lacks some or all of its settings/],
    [{ ...LOCK, settings: [] }, /lacks some or all of its settings/],
    [{ ...LOCK, settings: ["@{id=0; settingInstance=}"] }, /-Depth 100/],
    [{ ...LOCK, settings: [{ settingInstance: "@{settingDefinitionId=lock}" }] }, /-Depth 100/],
    [catalogPolicy("Lock", [{ choiceSettingValue: { children: "System.Object[]" } }]), /-Depth 100/],
    [{ ...LOCK, "settings@odata.nextLink": "more" }, /only the first page/],
  ])("what is no whole policy is refused as such: %#", async (file, reason) => {
    expect(await send(app.admin, file)).toEqual({
      created: 0,
      unchanged: 0,
      errors: [{ row: 1, reason: expect.stringMatching(reason) }],
    });
  });

  test("a baseline of 1,500 settings fits, and one over the limit is told so", async () => {
    const baseline = (count: number) =>
      catalogPolicy(
        "Baseline",
        Array.from({ length: count }, (_, n) => numberSetting(`s${n}`, n)),
      );
    expect(await send(app.admin, [baseline(1500), baseline(5000)], "?dry_run=true")).toMatchObject({
      created: 1,
      errors: [{ row: 2, reason: expect.stringContaining("1048576 in a Settings Catalog policy") }],
    });
  });

  test("a dry run says what the import will do, and writes nothing", async () => {
    const project = await app.newProject();
    const own = { name: "Own", type: "wifi", settings: {} };
    const file = [remote("group", "g"), own, own, customProfile("Custom", { value: "****" }), LOCK, LOCK];
    const { dry_run, policies, ...counts } = await send(project, file, "?dry_run=true");
    expect([dry_run, counts]).toMatchObject([
      true,
      { created: 3, unchanged: 2, incomplete: 1, errors: [{ row: 1 }] },
    ]);
    expect(policies).toEqual([
      { row: 2, name: "Own", type: "wifi", incomplete: false },
      { row: 4, name: "Custom", type: "windows10CustomConfiguration", incomplete: true },
      { row: 5, name: "Lock", type: CATALOG, incomplete: false },
    ]);
    expect([await countOf(project, "policies"), await auditOf(project, "policies.imported")]).toEqual([
      0,
      [],
    ]);
    for (const mistyped of ["?dry_run=yes", "?dry-run=true", "?dryRun=true"])
      expect((await send(project, file, mistyped)).error).toBe("InvalidRequest");
    expect(await send(project, file)).toEqual(counts);
    expect(await send(project, file, "?dry_run=true")).toMatchObject({
      created: 0,
      unchanged: 5,
      policies: [],
    });
  });
});

describe("syncing", () => {
  const long = () => ({
    ...catalogPolicy(
      "Long",
      Array.from({ length: 25 }, (_, n) => numberSetting(`s${n}`, n)),
    ),
    assignments: [
      { target: typed("allDevicesAssignmentTarget", { deviceAndAppManagementAssignmentFilterId: "f" }) },
    ],
  });

  test("what only /beta has is synced whole, and only a change of a setting makes a version", async () => {
    const catalog = long();
    const first = annotated(catalog);
    graph.configurationPolicies = [first];
    graph.assignmentFilters = Array.from({ length: 11 }, (_, n) => assignmentFilter(`z${n}`));
    const types = [
      "androidDeviceOwnerGeneralDeviceConfiguration",
      "androidWiFiConfiguration",
      "iosVpnConfiguration",
    ];
    graph.deviceConfigurations = types.map((type) => remote(type, type));
    const project = await connected();
    expect(await sync(project)).toMatchObject({ succeeded: 15, failed: 0 });
    const policies = await policiesOf(project);
    expect(policies.map(({ type }) => type)).toEqual([
      ...types.map(() => "deviceConfiguration"),
      CATALOG,
      ...Array(11).fill(FILTER),
    ]);
    expect([policies[3].settings, policies[3].assignments]).toEqual([
      { ...LOCK_SETTINGS, settings: catalog.settings },
      catalog.assignments,
    ]);

    Object.assign(
      first,
      annotated({ ...catalog, isAssigned: true, settings: catalog.settings.toReversed() }),
    );
    graph.assignmentFilters[0].payloads = [{ payloadId: catalog.id }];
    await sync(project);
    expect(await countOf(project, "policy-versions")).toBe(15);
    first.settings[0].settingInstance.simpleSettingValue.value = -1;
    await sync(project);
    expect((await read(project, "policy-versions?state=superseded")).policy_versions).toMatchObject([
      { name: "Long" },
    ]);
  });

  test("a page of settings that fails leaves no shortened version", async () => {
    graph.configurationPolicies = [long()];
    const project = await connected();
    const pages = () => graph.requests.filter(({ path }) => path.endsWith("/settings")).length;
    graph.intercept = () => (pages() === 2 ? graphError(503) : undefined);
    expect((await sync(project)).failures).toMatchObject([{ name: "Long", reason: "Graph API error: 503" }]);
    expect(await countOf(project, "policy-versions")).toBe(0);
  });

  test("a policy that was synced from v1.0 stays the same policy, and its old version is marked", async () => {
    const profile = customProfile("Custom", { value: "****", isEncrypted: true });
    graph.deviceConfigurations = [profile];
    const project = await connected();
    const settings = typed("windows10CustomConfiguration", {
      omaSettings: [{ omaUri: "./Vendor/Lock", value: "****" }],
    });
    const id = await seedStored(project, {
      name: "Custom",
      type: "deviceConfiguration",
      settings,
      external_id: profile.id,
    });
    await sync(project);
    expect(await policiesOf(project)).toMatchObject([{ id, version: 2 }]);
    expect((await read(project, "policy-versions")).policy_versions).toMatchObject([
      { incomplete: true },
      { incomplete: true },
    ]);
  });
});

describe("encrypted values", () => {
  const wifi = (properties) => remote("androidDeviceOwnerWiFiConfiguration", "p", properties);
  const secret = (state: string) =>
    catalogPolicy("p", [choiceSetting("edr", [secretSetting("edr_blob", state)])]);

  test.each([
    [customProfile("p", { value: "****", isEncrypted: true }), ["./Vendor/Lock"]],
    [customProfile("p", { value: "PGEvPg==" }), ["./Vendor/Lock"]],
    [customProfile("p", { value: null, isEncrypted: true }), ["./Vendor/Lock"]],
    [secret("encryptedValueToken"), ["edr_blob"]],
    [wifi({ preSharedKey: null, preSharedKeyIsSet: true }), ["preSharedKey"]],
    [wifi({ preSharedKeyIsSet: true }), ["preSharedKey"]],
    [wifi({ preSharedKey: null, wiFiSecurityType: "wpa2Personal" }), ["preSharedKey"]],
    [
      remote("androidDeviceOwnerGeneralDeviceConfiguration", "p", {
        kioskModeExitCode: null,
        isKioskModeExitCodeSet: true,
      }),
      ["kioskModeExitCode"],
    ],
    [wifi({ proxy: { password: "********" } }), ["password"]],
    [
      remote("iosikEv2VpnConfiguration", "p", { authenticationMethod: "sharedSecret", sharedSecret: null }),
      ["sharedSecret"],
    ],
    [customProfile("p", { value: "fetched by the export tool", isEncrypted: true }), []],
    [customProfile("p", { value: "****", isEncrypted: false }), []],
    [secret("notEncrypted"), []],
    [
      wifi({ preSharedKey: null, preSharedKeyIsSet: false, wiFiSecurityType: "open", description: "****" }),
      [],
    ],
    [wifi({ preSharedKey: "written out", preSharedKeyIsSet: true }), []],
    [{ name: "p", type: "kiosk", settings: { pin: "****" } }, []],
  ])("placeholders are told from values: %#", async (file, withheld) => {
    const project = await app.newProject();
    await send(project, file);
    expect(await policiesOf(project)).toMatchObject([{ incomplete: withheld.length > 0, withheld }]);
  });

  test("the mark follows a version through a backup, its file, an import and a restore", async () => {
    graph.deviceConfigurations = [
      customProfile("a", { value: "****" }),
      customProfile("b", { value: "plain" }),
    ];
    const [project, other] = [await connected(), await app.newProject()];
    const notes = async ({ id }) =>
      (await project.api.get(`/api/bulk-operations/${id}/items`)).body.items.map(({ reason }) => reason);
    const [marks, noted] = [
      [{ incomplete: true }, { incomplete: false }],
      ["Incomplete: lacks some values", null],
    ];
    expect(await notes(await sync(project))).toEqual(noted);
    const ids = (await policiesOf(project)).map(({ id }) => id);
    const id = await backUp(project, ids);
    const set = await read(project, `backup-sets/${id}`);
    expect([set.incomplete_count, await notes({ id: set.operation_id })]).toEqual([1, noted]);

    const file = await read(project, `backup-sets/${id}/download`);
    expect(file).toMatchObject({
      backup_set: { incomplete_count: 1 },
      policies: [{ incomplete: true, withheld: ["./Vendor/Lock"] }, { name: "b" }],
    });
    expect(await send(other, file)).toEqual({ created: 2, unchanged: 0, incomplete: 1, errors: [] });

    await perform(project, "policies.force_delete", ids);
    expect((await read(project, `backup-sets/${id}/restore-preview`)).changes).toMatchObject(marks);
    expect(await notes(await ended(project, await restore(project, id)))).toEqual(noted);
    expect((await read(project, "restore-runs")).restore_runs).toMatchObject([{ incomplete_count: 1 }]);
    const restored = await policiesOf(project);
    expect(restored).toMatchObject(marks);

    const { name, type, settings } = restored[0];
    const save = () =>
      project.api.put(`/admin/policies/${ids[0]}`, { name, type, settings, assignments: [{ filter: {} }] });
    await save();
    const { agent } = await enrol(app, project);
    expect((await agent.get("/v1/policies")).body.policies).toMatchObject([{ incomplete: true }]);
    settings.omaSettings[0].value = "typed in again";
    expect((await save()).body).toMatchObject({ incomplete: false, withheld: [] });
  });
});
