import { expect, test } from "vitest";
import { ROOT } from "../../cli/paths.ts";
import { newStateDir, runStart } from "../cli/run-start.ts";
import { createDatabase } from "../support/database.ts";
import { RELEASES, readPinned } from "./releases.ts";
import { breaks, parseSurface, readSurface } from "./surface.ts";

test("every released route, field, command, flag, setting, event and metric is still there", async () => {
  const { local } = await runStart(newStateDir(), [], { DATABASE_URL: await createDatabase() }).ready();
  const today = await readSurface(ROOT, local);
  expect(RELEASES).toContain("0.1.0");
  for (const version of RELEASES)
    expect(breaks(parseSurface(readPinned(version, "surface.tsv")), today), version).toEqual([]);
}, 180_000);

test.each([
  ["a new optional field", "a:string\tbody needs a", "a:string\tb:string\tbody needs a", []],
  ["a field that is no longer required", "body needs a,b", "body needs a", []],
  ["a list that is opened", "a=x", "a:string", []],
  ["a new form of a body", "body needs kind=x", "body needs kind=x\tbody needs b,kind=y", []],
  ["a lost field", "a:string", "b:string", ["route: a:string"]],
  ["a changed type", "a:string", "a:integer", ["route: a:string"]],
  ["a lost value", "a=x\ta=y", "a=x", ["route: a=y"]],
  ["a newly required field", "body needs", "body needs a", ["route: body needs"]],
  ["the same in one form", "body needs k=x", "body needs a,k=x\tbody needs k=y", ["route: body needs k=x"]],
])("the comparison judges %s", (_, released, today, found) => {
  expect(breaks(parseSurface(`route\t${released}`), parseSurface(`route\t${today}`))).toEqual(found);
});
