import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { listAll, select } from "../fleet.ts";
import { aliasesOf, seedDevices } from "./seed.ts";

const app = useApp();

test("digits that are hidden in an id choose no device", async () => {
  const project = await app.newProject();
  await seedDevices(
    app,
    project,
    Array.from({ length: 900 }, (_, n) => ({ alias: `till-${100 + n}` })),
  );
  expect(await aliasesOf(project, { query: "417" })).toEqual(["till-417"]);
  expect((await select(project, { query: "417" })).total_count).toBe(1);
});

test("each row says which field matched, and an id matches only from its start", async () => {
  const project = await app.newProject();
  await seedDevices(app, project, [
    { alias: "phone", id: "c0ffee12-3417-4abc-8def-00000000beef", hardware_id: "R58M417XYZ" },
    { alias: "meter", kind: "lorawan", dev_eui: "A840410417001012" },
    { alias: "app", kind: "app", hardware_id: "install-417-77aa" },
    { alias: "short", kind: "app", hardware_id: "q7" },
    { alias: "board", hardware_id: "9D417C2E-0000-4000-8000-123456ABCDEF" },
    { alias: "cheap", hardware_id: "0123456789ABCDEF" },
    { alias: "R58M spare", hardware_id: "R58M000" },
  ]);
  const expected = {
    "417": ["phone hardware_id"],
    r58m: ["phone hardware_id", "R58M spare alias"],
    c0ffee1: [],
    C0FFEE12: ["phone id"],
    "c0ffee12-3417-4abc-8def-00000000beef": ["phone id"],
    "00000000beef": [],
    "1012": ["meter dev_eui"],
    "a8:40:41": ["meter dev_eui"],
    "041-7": [],
    install: [],
    "install-": ["app hardware_id"],
    "77aa": [],
    q7: ["short hardware_id"],
    "9d417c2e": ["board hardware_id"],
    "123456": [],
    "0123456789ABCDEF": [],
  };
  for (const [query, rows] of Object.entries(expected)) {
    const { devices } = await listAll(project, { query });
    expect(
      devices.map(({ alias, matched_by }) => `${alias} ${matched_by}`),
      query,
    ).toEqual(rows);
  }
  expect((await listAll(project)).devices[0]).not.toHaveProperty("matched_by");
});

test("text that looks the same matches, either way round, and other text does not", async () => {
  const alike = [
    ["Porter's", "Porter’s", "Porter´s", "Porter`s", "Porterʼs"],
    ['7" tab', "7” tab", "7″ tab"],
    ["bay-4", "bay–4", "bay‑4", "bay−4", "ＢＡＹ－４"],
    ["dock a", "dock\u00a0a", "dock  a", "dock\ta", "dock\u3000a", "dock \u200b a"],
    ["café", "cafe\u0301", "CAFÉ"],
    ["kiosk", "ki\u200bosk", "kio\u00adsk", "ki\u200e\u2060osk"],
    ["straße", "STRASSE", "STRAẞE"],
    ["οδός", "ΟΔΌΣ"],
    ["izmir", "İZMİR"],
    ["ガイド", "ｶﾞｲﾄﾞ"],
    ["office", "oﬃce"],
    ["wait...", "wait…"],
    ["x❤", "x❤\ufe0f"],
    ["50%", "５０％"],
    ["cafe"],
    ["porters"],
    ["bay 4"],
    ["hall 102"],
    ["hall 10²"],
  ];
  const project = await app.newProject();
  await seedDevices(
    app,
    project,
    alike.flat().map((alias) => ({ alias })),
  );
  for (const group of alike)
    for (const query of group)
      expect((await aliasesOf(project, { query })).sort(), query).toEqual(group.toSorted());
  expect(await aliasesOf(project, { query: "\u200b" })).toEqual([]);
  expect(await aliasesOf(project, { query: "\u200b \u200b" })).toEqual([]);
});
