import { gzipSync } from "node:zlib";
import { strToU8, unzipSync, zipSync } from "fflate";
import { beforeAll, describe, expect, test } from "vitest";
import { type Account, useApp } from "../../support/index.ts";
import { FROM_LIST, IMPORT, importFile, selectList, workbook } from "./files.ts";

const app = useApp();

const SECRET = "5EC12E75EC12E75EC12E75EC12E75EC1";
const PERSON = "Tablet Holder";
const SEEN = "2025-05-06T07:08:09.000Z";
const EUI = "00A1B2C3D4E5F607";
const TILL = { alias: "till-4", hardware_id: "QX52", model: "T8", last_seen_at: SEEN };
const { last_seen_at: _, ...UNSEEN_TILL } = TILL;
const VALVE = { alias: "valve-3", dev_eui: EUI };

let empty: Account;
let fleet: Account;
beforeAll(async () => {
  [empty, fleet] = [await app.newProject(), await app.newProject()];
  await importFile(fleet, `alias,serial,eui\ntill-4,QX52,\nvalve-3,,${EUI}`);
});

const choosing = (columns: object) => ({ columns: JSON.stringify(columns) });

async function read(file, query = {}) {
  const result = await importFile(empty, file, { dry_run: true, ...query });
  expect(result.errors).toEqual([]);
  const devices = result.changes.map(({ fields }) =>
    Object.fromEntries(fields.map(({ field, to }) => [field, to])),
  );
  return { devices, warnings: result.file.warnings, result };
}

const row = `till-4,QX52,T8,${SEEN},${PERSON}`;
const valve = { ids: { device_id: "valve-3", dev_eui: EUI }, root_keys: { app_key: { key: SECRET } } };
const graph = {
  deviceName: "till-4",
  serialNumber: "QX52",
  model: "T8",
  lastSyncDateTime: SEEN,
  userDisplayName: PERSON,
};

test.each([
  ["Intune's report", `DeviceName,SerialNumber,Model,LastContact,UserName\n${row}`, TILL],
  [
    "Entra",
    `displayName,model,approximateLastSignInDateTime,registeredOwners\ntill-4,T8,${SEEN},${PERSON}`,
    { alias: "till-4", model: "T8", last_seen_at: SEEN },
  ],
  [
    "Autopilot",
    `Device Serial Number,Hardware Hash,Group Tag,Assigned User\nQX52,${SECRET},shop,${PERSON}`,
    { alias: "QX52", hardware_id: "QX52" },
  ],
  ["Jamf", `Display Name,Serial Number,Model,Last Inventory Update,Full Name\n${row}`, TILL],
  ["Workspace ONE", `Friendly Name,Serial Number,Device Model,Last Seen (UTC),Display Name\n${row}`, TILL],
  ["Kandji", `device_name,serial_number,model,last_check_in,user\n${row}`, TILL],
  [
    "Mosyle",
    `device_name,serial_number,device_model,date_last_beat,username\ntill-4,QX52,T8,1746515289,${PERSON}`,
    TILL,
  ],
  ["SOTI", `DeviceName,HardwareSerialNumber,Model,LastCheckInTime,Owner\n${row}`, TILL],
  [
    "Google Admin",
    `serialNumber,model,lastPolicySync,annotatedUser\nQX52,T8,${SEEN},${PERSON}`,
    { ...TILL, alias: "QX52" },
  ],
  ["Meraki", `name,serialNumber,systemModel,lastConnected,ownerUsername\n${row}`, TILL],
  ["Snipe-IT", `Asset Name,Serial,Model,Last Checkin,Checked Out To\n${row}`, UNSEEN_TILL],
  ["an asset register", `Item Name,Serial,Model name,Name\ntill-4,QX52,T8,${PERSON}`, UNSEEN_TILL],
  [
    "a register with an unnamed item",
    `Name,Item Name,Serial\n${PERSON},,QX52`,
    { alias: "QX52", hardware_id: "QX52" },
  ],
  [
    "a register of people",
    `Name,Email,Serial\n${PERSON},a@example.test,QX52`,
    { alias: "QX52", hardware_id: "QX52" },
  ],
  ["Graph", JSON.stringify({ "@odata.count": 1, value: [graph] }), TILL],
  [
    "ChirpStack",
    JSON.stringify({ totalCount: 1, result: [{ devEui: EUI, name: "valve-3", lastSeenAt: SEEN }] }),
    { ...VALVE, last_seen_at: SEEN },
  ],
  ["one device of The Things Stack", JSON.stringify(valve, null, 2), VALVE],
  ["one in a code fence", `\`\`\`json\n${JSON.stringify({ ...valve, name: "valve-3\0" })}\n\`\`\``, VALVE],
  ["a list of them", JSON.stringify({ end_devices: [valve] }), VALVE],
  [
    "gzipped JSON lines in UTF-16",
    gzipSync(Buffer.from(`\uFEFF${JSON.stringify(valve)}\r\n`, "utf16le")),
    VALVE,
  ],
])("%s imports and selects its device, and nothing else in it is repeated", async (_, file, device) => {
  const { devices, result } = await read(file);
  expect(devices).toEqual([device]);
  const list = await selectList(fleet, file);
  expect(list).toMatchObject({ entry_count: 1, total_count: 1 });
  expect(JSON.stringify([result, list])).not.toMatch(new RegExp(`${SECRET}|${PERSON}`));
});

test.each([
  ["JSON that is cut short", JSON.stringify(valve, null, 2).slice(0, -3)],
  ["JSON with a comment", `// keys\n${JSON.stringify(valve, null, 2)}`],
  ["JSON that names no device", JSON.stringify({ key: SECRET })],
  ["a row that has slipped", `model,app_key,alias\nT8,x,${SECRET},till-4`],
  ["a row that lacks a cell", `dev_eui;name;app_key\n${EUI};${SECRET}`],
  ["a bare table", `till-4,${SECRET}\n,${SECRET}`],
])("a key in %s is not repeated", async (_, file) => {
  for (const path of [FROM_LIST, IMPORT]) {
    const { status, body } = await fleet.api.post(path, file);
    expect([status < 500, JSON.stringify(body).includes(SECRET)]).toEqual([true, false]);
  }
});

test("a column that names no device is not taken for serials, nor its rows passed over in silence", async () => {
  expect((await empty.api.post(IMPORT, `Last check-in\n${SEEN}`)).status).toBe(400);
  expect((await selectList(fleet, "alias,model\ntill-4,T8\n,T8")).file.warnings).toEqual([
    expect.stringContaining("from row 3"),
  ]);
});

test("a whole second stays whole in a workbook and as a count of days", async () => {
  const parts = unzipSync(
    await workbook({
      A: [
        ["Alias", "Last seen"],
        ["a", new Date(SEEN)],
      ],
    }),
  );
  const sheet = "xl/worksheets/sheet1.xml";
  const xml = Buffer.from(parts[sheet])
    .toString()
    .replace(/45783\.\d+/, "45783.29166666666");
  for (const file of [
    Buffer.from(zipSync({ ...parts, [sheet]: strToU8(xml) })),
    "alias,last seen\na,45783.2916666",
  ]) {
    expect((await read(file)).devices[0].last_seen_at).toBe("2025-05-06T07:00:00.000Z");
  }
});

test.each([
  [`alias,Last ping (CET)\na,${SEEN}`, ["Last ping (CET)"]],
  [`alias,Last seen,Last agent sync\na,${SEEN},`, ["Last agent sync"]],
  [`alias,Kontakt,Enrolled,Count\na,06.05.2025,${SEEN},45783`, ["Kontakt"]],
  [`alias,Last seen,Shipped,Last name,Last logon user\na,${SEEN},${SEEN},x,y`, []],
])("an unused column that looks like a check-in gets a warning: %#", async (file, names) => {
  expect((await read(file)).warnings).toEqual(
    names.map((name) => expect.stringContaining(`"${name}" looks like a check-in`)),
  );
});

describe("the user says which column is which", () => {
  const body = `till-4;QX52;T8;${SEEN}`;
  const byPlace = choosing({ "#1": "alias", "#2": "hardware_id", "#3": "model", "#4": "last_seen_at" });

  test.each([
    [
      "by heading",
      `Inventar\nGerät;Nr;Typ;Kontakt\n${body}`,
      choosing({ gerät: "alias", Nr: "hardware_id", Typ: "model", Kontakt: "last_seen_at" }),
    ],
    ["by place, with no header", body, byPlace],
    [
      "by place, below unknown headings",
      `Inventar\nGerät;Nr;Typ;Kontakt\n${body}`,
      { ...byPlace, header_row: 2 },
    ],
    [
      "against a guess",
      `Unit;Serial;Model;Last seen;Hostname;Make\n${body};valve-3;x`,
      choosing({ Unit: "alias", Make: "ignore" }),
    ],
    [
      "between two of one heading",
      `Alias;Serial;Model;Last seen;Serial\n${body};x`,
      choosing({ "#2": "hardware_id" }),
    ],
  ])("%s", async (_, file, query) => {
    expect(await read(file, query)).toMatchObject({ devices: [TILL], warnings: [] });
    expect(await selectList(fleet, file, query)).toMatchObject({
      entry_count: 1,
      sample_aliases: ["till-4"],
    });
  });

  test("a refusal tells the columns, and repeats a row only once it is said to be the header", async () => {
    const refusal = async (query) =>
      (await empty.api.post(`${IMPORT}?${query}`, "Gerät;Nr\na;1")).body.file.all_columns;
    expect(await refusal("")).toEqual([
      { name: "", field: null },
      { name: "", field: null },
    ]);
    expect(await refusal("header_row=1")).toMatchObject([{ name: "Gerät" }, { name: "Nr" }]);
  });

  test.each([
    [{ columns: "alias=1" }, /must be JSON/],
    [choosing({ Alias: "token" }), /columns\.Alias/],
    [choosing({ Unit: "alias" }), /no column "Unit"/],
    [choosing({ "#3": "alias" }), /#1 to #2/],
    [choosing({ Alias: "ignore" }), /No column is known/],
    [{ header_row: "9" }, /row 9 is empty/],
  ])("%j is refused", async (query, message) => {
    for (const path of [FROM_LIST, IMPORT]) {
      const { status, body } = await fleet.api.post(
        `${path}?${new URLSearchParams(query)}`,
        "Alias,Model\na,1",
      );
      expect([status, body.message]).toEqual([400, expect.stringMatching(message)]);
    }
  });
});
