import { beforeAll, describe, expect, test } from "vitest";
import { isPlaceholderSerial, PLACEHOLDER_SERIAL } from "../../../worker/contract/fleet/serial.ts";
import { type Account, useApp } from "../../support/index.ts";
import { faults, fleetOf, importFile, selectList } from "./files.ts";

const app = useApp();

const DUMMY = "0123456789ABCDEF";
const ACCEPT = { accept_near_misses: true };

async function newFleet() {
  const project = await app.newProject();
  await importFile(
    project,
    `alias,serial,dev_eui,last seen
     kitchen,,,
     till-1,AB12cd,,2025-06-01
     till-2,XY-77,,2025-06-01
     Porter’s desk,,,
     meter,,00A1B2C3D4E5F607,`,
  );
  // As an enrolment would have stored it.
  await app.sql("update devices set hardware_id = $1 where project_id = $2 and alias = 'kitchen'", [
    DUMMY,
    project.id,
  ]);
  return project;
}

let fleet: Account;
beforeAll(async () => {
  fleet = await newFleet();
});
const preview = (file: string, query = {}) => importFile(fleet, file, { dry_run: true, ...query });

test("TypeScript and Postgres agree on what is a placeholder", async () => {
  const placeholders = [
    DUMMY,
    "unknown",
    " To Be Filled By O.E.M. ",
    "Default string",
    "0000-0000",
    "N/A",
    "#REF!",
    "FFFFFFFF",
    `\t${DUMMY}\u200B`,
    "Not Found",
    "SerialNo",
  ];
  const real = ["0041", "F", "1111", "NA77", "unknown-7", "0123456789ABCDE1", "nonet"];
  const all = [...placeholders, ...real];
  const rows = await app.sql("select text from unnest($1::text[]) text where text ~* $2", [
    all,
    PLACEHOLDER_SERIAL,
  ]);
  expect([all.filter(isPlaceholderSerial), rows.map(({ text }) => text)]).toEqual([
    placeholders,
    placeholders,
  ]);
});

describe("a list", () => {
  test.each([
    ["a placeholder under a header", `alias,serial\nlobby,${DUMMY}`, { not_found: ["lobby"] }],
    ["a placeholder on one line", `lobby,${DUMMY}`, { not_found: ["lobby", DUMMY] }],
    ["a placeholder in a bare table", `lobby,${DUMMY}\nhall,'${DUMMY}`, { not_found: ["lobby", "hall"] }],
    ["a lone placeholder", DUMMY, { file: { warnings: [expect.stringContaining("placeholder")] } }],
    [
      "a name beside a serial that is nearly another's",
      "alias,serial\nkitchen,ab12CD",
      { ambiguous: ["kitchen"] },
    ],
    ["a bare row of two devices", "till-1,XY-77\ntill-2,AB12cd", { ambiguous: ["till-1", "till-2"] }],
    ["a serial without its dash", "XY77", { not_found: ["XY77"] }],
  ])("selects nothing by %s, also when near misses are accepted", async (_, file, expected) => {
    expect(await selectList(fleet, file, ACCEPT)).toMatchObject({
      total_count: 0,
      near_misses: [],
      ...expected,
    });
  });

  test.each([
    ["a stored placeholder does not dispute a real serial", "alias,serial\nkitchen,K-1", ["kitchen"]],
    ["a listed placeholder does not dispute a name", "alias,serial\ntill-1,unknown", ["till-1"]],
    [
      "a bare table's serials can dispute a name",
      "till-1,ZZ-1\ntill-2,XY-77\nkitchen,",
      ["kitchen", "till-2"],
    ],
  ])("%s", async (_, file, aliases) => {
    expect((await selectList(fleet, file)).sample_aliases).toEqual(aliases);
  });

  test.each([
    ["ab12cd", "till-1"],
    ["serial\nAB12CD", "till-1"],
    ["alias,serial\ntill-1,AB12CD", "till-1"],
    ["gone,AB12CD\nlost,Q-1", "till-1"],
    ["TILL-2", "till-2"],
    ["Porter's desk", "Porter’s desk"],
  ])("%j is a near miss, and selects only once accepted", async (file, alias) => {
    expect(await selectList(fleet, file)).toMatchObject({ total_count: 0, near_misses: [{ alias }] });
    expect(await selectList(fleet, file, ACCEPT)).toMatchObject({ sample_aliases: [alias], ambiguous: [] });
  });

  test("an exact serial wins, and one that is near two devices is near neither", async () => {
    const project = await app.newProject();
    for (const hardware_id of ["ab1", "AB1"])
      await project.api.post("/v1/register", { alias: `of ${hardware_id}`, hardware_id });
    expect(await selectList(project, "ab1\nAb1", ACCEPT)).toMatchObject({
      sample_aliases: ["of ab1"],
      not_found: ["Ab1"],
      near_misses: [],
    });
  });

  test("a DevEUI is no serial, so it is never a placeholder", async () => {
    const project = await app.newProject();
    await importFile(project, `name,dev_eui\nprobe,${DUMMY}`);
    expect((await selectList(project, DUMMY)).sample_aliases).toEqual(["probe"]);
    expect((await selectList(project, `lobby,${DUMMY}\nhall,H-1`)).total_count).toBe(0);
  });
});

describe("an import", () => {
  test("neither follows a placeholder nor stores one, and replaces a stored one", async () => {
    const project = await newFleet();
    const result = await importFile(
      project,
      `alias,serial\nlobby,${DUMMY}\nhall,${DUMMY}\n,${DUMMY}\nkitchen,K-1`,
    );
    expect([result.created, result.renamed, faults(result)]).toEqual([2, 0, [[4, "missing_identifier"]]]);
    expect((await fleetOf(project, "alias", "hardware_id")).slice(0, 3)).toEqual([
      ["hall", null],
      ["kitchen", "K-1"],
      ["lobby", null],
    ]);
  });

  test("leaves a near miss out until it is accepted, and then keeps the stored serial", async () => {
    const file = "serial,model\nab12CD,T8";
    expect(faults(await preview(file))).toEqual([[2, "near_miss"]]);
    expect(await preview(file, ACCEPT)).toMatchObject({
      created: 0,
      changes: [{ alias: "till-1", fields: [{ field: "model" }] }],
    });
  });

  test.each([
    ["a serial without its dash", "alias,serial\nnew,XY77"],
    ["a serial with leading zeros", "alias,serial\nnew,00XY-77"],
    ["a name in another case", "alias\nTill-1"],
    ["a name with another apostrophe", "alias\nPorter's desk"],
    ["a sensor with a known serial", "dev_eui,serial\n00A1B2C3D4E5F608,xy-77"],
    ["two like rows", "alias\ndock 7\nDock_7"],
  ])("tells of the near twin that %s adds", async (_, file) => {
    expect(await preview(file)).toMatchObject({
      errors: [],
      near_twins: [{ row: file.split("\n").length }],
      file: { warnings: [expect.stringContaining("much like another")] },
    });
  });

  test("names that only have the same digits are no twins", async () => {
    expect((await preview("alias\nrack-1-11\nrack-11-1")).near_twins).toEqual([]);
  });

  test("leaves out a row whose columns name different devices", async () => {
    const [[id]] = (await fleetOf(fleet, "id", "alias")).filter(([, alias]) => alias === "till-1");
    const rows = [
      `${id},,XY-77,`,
      `${id},,xy-77,`,
      `${id},till-2,,`,
      ",meter,XY-77,",
      ",,XY-77,00A1B2C3D4E5F607",
    ];
    const result = await preview(["id,alias,serial,dev_eui", ...rows].join("\n"), ACCEPT);
    expect(faults(result)).toEqual(rows.map((_, at) => [at + 2, "conflict"]));
  });

  test.each([
    ["a new serial", ["old,N-1,,2024-01-01", "live,N-1,,2025-09-01"]],
    ["a new serial in two cases", ["old,n-1,,2024-01-01", "live,N-1,,2025-09-01"]],
    ["a known serial", ["till-2,XY-77,,2025-07-01", "live,XY-77,,2025-09-01"]],
    ["a DevEUI", ["old,,00A1B2C3D4E5F609,", "live,,00a1b2c3d4e5f609,2025-09-01"]],
    ["a name", ["live,,,2024-01-01", "live,,,2025-09-01"]],
  ])("of two rows for %s, the latest check-in wins in either order", async (_, [stale, live]) => {
    for (const rows of [
      [stale, live],
      [live, stale],
    ]) {
      const result = await preview(["alias,serial,eui,last seen", ...rows].join("\n"));
      expect(faults(result)).toEqual([[rows.indexOf(stale) + 2, "duplicate_row"]]);
      expect(result.changes).toMatchObject([{ row: rows.indexOf(live) + 2 }]);
    }
  });

  test.each([
    ["a time that cannot be read", "live,N-1,03/04/2025"],
    ["a name that is taken", "till-1,N-1,2025-09-01"],
  ])("a stale row does not stand in for a later one with %s", async (_, later) => {
    const result = await preview(`alias,serial,last seen\nold,N-1,2024-01-01\n${later}`);
    expect([result.created, faults(result)[0]]).toEqual([0, [2, "duplicate_row"]]);
  });

  test("says that it renames, however many other changes it has, and can be told not to", async () => {
    const project = await app.newProject();
    const rows = Array.from({ length: 120 }, (_, at) => `unit-${at},S-${at}`);
    await importFile(project, ["alias,serial", ...rows].join("\n"));
    const file = ["model,alias,serial", ...rows.with(119, "last,S-119").map((row) => `T8,${row}`)].join("\n");
    const result = await importFile(project, file, { dry_run: true });
    expect([result.renamed, result.changes[0].alias]).toEqual([1, "unit-119"]);
    expect(result.file.warnings).toEqual([
      expect.stringContaining('renames 1 device, starting with "unit-119" to "last"'),
    ]);
    expect(await importFile(project, file, { rename: false })).toMatchObject({ updated: 120, renamed: 0 });
    expect((await fleetOf(project, "alias")).flat()).not.toContain("last");
  });
});
