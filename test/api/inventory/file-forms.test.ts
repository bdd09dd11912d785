import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { strToU8, unzipSync, zipSync } from "fflate";
import { beforeAll, describe, expect, test } from "vitest";
import { MAX_FILE_BYTES } from "../../../worker/contract/inventory/values.ts";
import { type Account, useApp } from "../../support/index.ts";
import { csv, FROM_LIST, fleetOf, IMPORT, importFile, selectList, workbook } from "./files.ts";

const app = useApp();

const HEADER = ["Device name", "Serial number", "Last check-in"];
const ROWS = [
  ["Café “Nord”, till 2", "00731", "2025-03-04 06:02:55"],
  ['Dock; 5" tablet', "TX-9", "2025-10-24 21:17:13"],
];
const TABLE = [HEADER, ...ROWS];
const CLEAN = csv(TABLE);
const DEVICES = ROWS.map(([alias, serial, seen]) => [alias, serial, `${seen.replace(" ", "T")}.000Z`]);

const utf16 = (text: string) => Buffer.from(text, "utf16le");
const windows1252 = (text: string) => Buffer.from(text.replace("“", "\x93").replace("”", "\x94"), "latin1");
const withHeader = (change) => csv([HEADER.map(change), ...ROWS]);

const FORMS = {
  "UTF-8": () => CLEAN,
  "UTF-8 with a BOM": () => `\uFEFF${csv(TABLE, { quoted: true })}`,
  "UTF-16 LE": () => utf16(`\uFEFF${CLEAN}`),
  "UTF-16 BE": () => utf16(`\uFEFF${CLEAN}`).swap16(),
  "UTF-16 LE without a BOM": () => utf16(CLEAN),
  "UTF-16 BE without a BOM": () => utf16(CLEAN).swap16(),
  "Windows-1252": () => windows1252(CLEAN),
  "decomposed accents": () => CLEAN.normalize("NFD"),
  semicolons: () => csv(TABLE, { delimiter: ";" }),
  tabs: () => csv(TABLE, { delimiter: "\t" }),
  "a sep= line": () => `sep=;\n${csv(TABLE, { delimiter: ";" })}`,
  CRLF: () => CLEAN.replaceAll("\n", "\r\n"),
  CR: () => CLEAN.replaceAll("\n", "\r"),
  "mixed line endings and none at the end": () => CLEAN.replace("\n", "\r\n").trimEnd(),
  "an upper-case header": () => withHeader((name) => name.toUpperCase()),
  "a snake-case header": () => withHeader((name) => name.toLowerCase().replace(/\W/g, "_")),
  "a title above the header": () => `Retired devices, spring\nName,Inventory report\n\n${CLEAN}`,
  "empty rows": () => `\n${CLEAN.replaceAll("\n", "\n\n,,\n")}`,
  "extra columns": () => csv(TABLE.map((row, at) => [at ? "x" : "Owner", ...row, at ? "a\nb" : "Notes", ""])),
  "spaces around cells": () => csv(TABLE.map((row) => row.map((cell) => ` ${cell}\u00A0\u200B`))),
  "no-break spaces": () => CLEAN.replace("till 2", "till\u00A02"),
  "a code fence": () => `\`\`\`csv\n${CLEAN}\`\`\`\n`,
  "a repeated header": () => csv([HEADER, ROWS[0], HEADER, ROWS[1]]),
  'serial numbers as ="…"': () => csv([HEADER, ...ROWS.map(([a, serial, c]) => [a, `="${serial}"`, c])]),
  "a CSV in a zip file": () => zipSync({ "Devices.csv": strToU8(CLEAN) }),
  xlsx: () => workbook({ Devices: TABLE }),
  "xlsx with a title, a margin and real dates": () =>
    workbook({
      Devices: [
        ["Report"],
        [],
        ["", ...HEADER],
        ...DEVICES.map(([a, b, seen]) => ["", a, b, new Date(seen)]),
      ],
    }),
};

let fleet: Account;
beforeAll(async () => {
  fleet = await app.newProject();
  await importFile(fleet, csv([...TABLE, ["Café “Nord”", "731", ""], ["Dock", "TX", ""]]));
});

async function expectBothSelected(file) {
  const found = await selectList(fleet, file);
  expect(found).toMatchObject({ total_count: 2, not_found: [], ambiguous: [], damaged: [] });
  expect(found.sample_aliases).toEqual(ROWS.map(([alias]) => alias));
}

describe.each(Object.entries(FORMS))("%s", (_, make) => {
  test("imports like the clean file", async () => {
    const project = await app.newProject();
    expect(await importFile(project, await make())).toMatchObject({ created: 2, errors: [] });
    expect(await fleetOf(project, "alias", "hardware_id", "last_seen_at")).toEqual(DEVICES);
  });

  test("selects like the clean file", async () => expectBothSelected(await make()));
});

describe("no header", () => {
  test.each([
    ["one column", "00731\nTX-9\n"],
    ["one column with trailing commas", "00731,\nTX-9,\n"],
    ["one line", "00731, TX-9"],
    ["names with bare commas and semicolons", ROWS.map(([alias]) => alias).join("\n")],
    ["a table", csv(ROWS)],
    ["a table whose first column is no identifier", csv(ROWS.map((row) => row.toReversed()))],
  ])("%s selects like the clean file", (_, file) => expectBothSelected(file));

  test.each(["All computers", "Seriennummer"])(
    "a bare column imports as serial numbers, without %s",
    async (title) => {
      const project = await app.newProject();
      const { errors } = await importFile(project, `${title}\n00731\r\nTX-9`);
      expect(errors).toMatchObject([{ row: 1, reason: "invalid_value" }]);
      expect(await fleetOf(project, "alias", "hardware_id")).toEqual([
        ["00731", "00731"],
        ["TX-9", "TX-9"],
      ]);
    },
  );

  test.each([
    [csv(ROWS), /no header/],
    ["00A1B2C3D4E5F607\n00A1B2C3D4E5F608", /could be DevEUIs or serial numbers/],
  ])("an import does not guess what columns mean: %#", async (file, message) => {
    const { status, body } = await fleet.api.post(IMPORT, file);
    expect([status, body.message]).toEqual([400, expect.stringMatching(message)]);
  });
});

describe("workbooks", () => {
  test("a number keeps its digits, and one with over 15 is damaged", async () => {
    const project = await app.newProject();
    const file = await workbook({
      A: [["Serial"], [356938035643809], [8965290000000000e4], [1234567890123450]],
    });
    const { errors } = await importFile(project, file);
    expect(errors.map(({ row, reason }) => [row, reason])).toEqual([
      [3, "damaged_value"],
      [4, "damaged_value"],
    ]);
    expect(await selectList(project, file)).toMatchObject({
      sample_aliases: ["356938035643809"],
      damaged: ["8.96529E+19", "1.23456789012345E+15"],
    });
  });

  test("a list comes from the first sheet unless another is named, and says so", async () => {
    const file = await workbook({ Empty: [[""]], Retire: [["TX-9"]], All: TABLE });
    expect(await selectList(fleet, file)).toMatchObject({
      total_count: 1,
      file: { sheet: "Retire", sheets: ["Retire", "All"], warnings: [expect.stringContaining("2 sheets")] },
    });
    expect((await selectList(fleet, file, { sheet: "All" })).total_count).toBe(2);
    expect((await fleet.api.post(`${FROM_LIST}?sheet=Other`, file)).body.message).toContain(
      '"Retire", "All"',
    );
    expect((await importFile(fleet, file)).file.sheet).toBe("All");
  });

  test("rows that a filter hides get a warning", async () => {
    const file = await edited((xml) => xml.replace('<row r="3"', '<row hidden="1" r="3"'));
    expect((await selectList(fleet, file)).file.warnings).toEqual([expect.stringContaining("hidden")]);
  });

  test("a sheet of several megabytes is read", async () => {
    const rows = Array.from({ length: 30_000 }, (_, at) => [`unit-${at}`]);
    const found = await selectList(fleet, await workbook({ A: [...rows, ["TX-9"]] }));
    expect(found).toMatchObject({ entry_count: 30_001, total_count: 1 });
  });
});

/** The clean workbook, with a change to its sheet. */
async function edited(change: (xml: string) => string) {
  const parts = unzipSync(await workbook({ Devices: TABLE }));
  const sheet = "xl/worksheets/sheet1.xml";
  return Buffer.from(zipSync({ ...parts, [sheet]: strToU8(change(Buffer.from(parts[sheet]).toString())) }));
}

const inflated = () => edited((xml) => xml.replace("</sheetData>", `${" ".repeat(20_000_000)}</sheetData>`));

async function understated() {
  const zip = await inflated();
  // The directory gives a part's unpacked size 22 bytes before its name.
  zip.writeUInt32LE(zip.length, zip.lastIndexOf("xl/worksheets/sheet1.xml") - 22);
  return zip;
}

test.each([
  ["an empty file", () => "", 400, /names no device/],
  ["only a header", () => csv([HEADER]), 400, /names no device/],
  ["an open quote", () => 'alias,model\na,1\n\n"b,2\nc,3', 400, /Row 4 opens a quotation mark/],
  ["one heading twice", () => "serial,alias,Serial\n1,a,2", 400, /Columns 1 and 3 are both called/],
  ["two encodings", () => Buffer.concat([Buffer.from("alias\né\n"), windows1252("é")]), 400, /line 3/],
  [
    "Windows-1251",
    () => Buffer.from("alias\n\xca\xe0\xf1\xf1\xe0", "latin1"),
    400,
    /line 2 has another encoding/,
  ],
  ["UTF-16 cut short", () => utf16(`\uFEFF${CLEAN}`).subarray(0, -1), 400, /cut short/],
  ["an .xls file", () => Buffer.from("d0cf11e0a1b11ae1", "hex"), 400, /old \.xls/],
  ["a picture", () => Buffer.from("89504e470d0a1a0a0000000d49484452", "hex"), 400, /not text/],
  ["half a workbook", async () => (await workbook({ A: TABLE })).subarray(0, 900), 400, /damaged/],
  ["another kind of zip file", () => zipSync({ "content.xml": strToU8("<a/>") }), 400, /neither/],
  ["too many rows", () => "a\n".repeat(100_001), 413, /over (100|25),000 devices/],
  ["a workbook that unpacks to too much", inflated, 413, /unpacks to 20,0/],
  ["a workbook that understates its size", understated, 400, /damaged/],
  ["a stray cell far away", () => edited((xml) => xml.replace('r="C3"', 'r="XFD900000"')), 413, /cells/],
])("both readers refuse %s, and say why", async (_, make, status, message) => {
  const file = await make();
  for (const path of [FROM_LIST, IMPORT]) {
    const reply = await fleet.api.post(path, file);
    expect([reply.status, reply.body.message]).toEqual([status, expect.stringMatching(message)]);
  }
});

test.each([FROM_LIST, IMPORT])("%s refuses too many bytes before they are sent", async (path) => {
  const headers = { "X-Api-Key": fleet.key, "Content-Length": MAX_FILE_BYTES + 1 };
  const upload = request(app.url + path, { method: "POST", headers });
  upload.write("alias\n");
  const [response] = await once(upload, "response");
  expect(await json(response)).toMatchObject({
    error: "TooLarge",
    message: expect.stringContaining("16,000,000"),
  });
  upload.destroy();
});

test("a cell of any length is only an entry that is too long", async () => {
  const file = `alias\n${"1".repeat(6_000_000)}`;
  expect((await selectList(fleet, file)).not_found).toEqual([`${"1".repeat(200)}…`]);
  expect((await importFile(fleet, file)).errors[0].detail).toContain("over 200 characters");
});
