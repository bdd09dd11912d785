import * as fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { parseQuery } from "../../../../worker/features/sources/lorawan/query/parse.ts";
import { ApiError } from "../../../../worker/platform/errors.ts";
import { type Account, useApp } from "../../../support/index.ts";
import { chirpstack, EUI, minutesAgo, query, seedSensor, uplink } from "./events.ts";

const app = useApp();
const FROM = `FROM device '${EUI}'`;
const SEEDED = { seed: 868, numRuns: 1000 };

let project: Account;
beforeAll(async () => {
  project = await app.newProject();
  const times = { 4: minutesAgo(5), 1: "2025-01-01T00:00:00Z", 3: minutesAgo(90), 2: "2025-01-02T12:00:00Z" };
  for (const fCnt of [4, 1, 3, 2]) {
    const object = fCnt === 2 ? undefined : { air: { "co2-ppm": fCnt * 100 } };
    await uplink(project, { fCnt, time: times[fCnt], object, rxInfo: [{ rssi: -80 - fCnt }] });
  }
  for (const type of ["join", "status", "txack"])
    await project.api.post(`/ingest?event=${type}`, chirpstack());
});

describe("POST /query", () => {
  test.each([
    [`SELECT * ${FROM}`, [1, 2, 3, 4, "Join", "Status", "Downlink"]],
    ['select UPLINK from DEVICE "01:23:45:67:89:ab:cd:ef"\n;', [1, 2, 3, 4]],
    [`SELECT join ${FROM}`, ["Join"]],
    [`SELECT status ${FROM}`, ["Status"]],
    [`SELECT downlink ${FROM}`, ["Downlink"]],
    [`SELECT uplink ${FROM} WHERE LAST '1h'`, [4]],
    [`SELECT uplink ${FROM} WHERE LAST '7200000ms'`, [3, 4]],
    [`SELECT uplink ${FROM} WHERE LAST '0s'`, []],
    [`SELECT uplink ${FROM} WHERE LAST '${"9".repeat(400)}w' LIMIT ${"9".repeat(400)}`, [1, 2, 3, 4]],
    [`SELECT uplink ${FROM} WHERE SINCE '2025-01-02' LIMIT 2`, [2, 3]],
    [`SELECT * ${FROM} WHERE BETWEEN '2025-01-01T00:00:00Z' AND '2025-01-02T13:00:00+01:00'`, [1, 2]],
    ["SELECT * FROM device 'FFFFFFFFFFFFFFFF'", []],
  ])("finds frames, oldest first (%#)", async (text, expected) => {
    const { body } = await query(project, text);
    expect(
      body.frames.map((frame) => (frame.frame_type === "Uplink" ? frame.f_cnt : frame.frame_type)),
    ).toEqual(expected);
    expect([body.total_frames, body.truncated]).toEqual([expected.length, undefined]);
  });

  test("dotted fields come under their paths, and only if the frame has them", async () => {
    const fields =
      "f_cnt, decoded_payload.object.air.co2-ppm, rx_info.0.rssi, dr.constructor.name, unheard_of, constructor";
    expect((await query(project, `SELECT ${fields} ${FROM} LIMIT 2`)).body.frames).toEqual([
      { f_cnt: 1, "decoded_payload.object.air.co2-ppm": 100, "rx_info.0.rssi": -81 },
      { f_cnt: 2, "rx_info.0.rssi": -82 },
    ]);
  });

  // The caret marks where the error must point.
  test.each([
    ["^", "expected SELECT, found the end"],
    [`^DELETE ${FROM}`, 'expected SELECT, found "DELETE"'],
    [`SELECT ^${FROM}`, "expected *, uplink"],
    [`SELECT f_cnt, ^dr..index ${FROM}`, "a frame's field"],
    [`SELECT f_cnt ^f_port ${FROM}`, "a comma or FROM"],
    [`SELECT dr.𝒳 FROM ^devices '${EUI}'`, "the word device"],
    [`SELECT * FROM device ^${EUI}`, "in quotes"],
    [`SELECT * FROM device ^'${EUI}`, "never closed"],
    ["SELECT * FROM device ^'0123'", "16 hex digits"],
    [`SELECT * ${FROM} WHERE ^f_cnt > 1`, "LAST, SINCE or BETWEEN"],
    [`SELECT * ${FROM} WHERE LAST ^'1y'`, "'24h'"],
    [`SELECT * ${FROM} WHERE SINCE ^'2025-02-30'`, "a time"],
    [`SELECT * ${FROM} WHERE BETWEEN '2025-02-02' AND ^'2025-02-01'`, "not before the first"],
    [`SELECT * ${FROM} LIMIT ^0`, "from 1"],
    [`SELECT * ${FROM}; ^DROP TABLE devices`, "expected the end"],
    [`SELECT ${"adr, ".repeat(50)}^adr ${FROM}`, "at most 50 fields"],
  ])("an error names its position (%#: $1)", async (marked, message) => {
    const position = [...marked].indexOf("^") + 1;
    const { status, body } = await query(project, marked.replace("^", ""));
    expect([status, body.error, body.position]).toEqual([400, "InvalidQuery", position]);
    expect(body.message).toContain(`At position ${position}: `);
    expect(body.message).toContain(message);
  });

  test("an answer stops at 10,000 frames or 16 MiB, and says so", async () => {
    const busy = await app.newProject();
    const id = await seedSensor(app, busy, 10_001);
    const size = async (text: string) => {
      const { body } = await query(busy, text);
      return [body.total_frames, body.truncated];
    };
    expect(await size(`SELECT f_cnt ${FROM} LIMIT 20000`)).toEqual([10_000, true]);
    expect(await size(`SELECT f_cnt ${FROM} LIMIT 10000`)).toEqual([10_000, undefined]);
    await app.sql(
      `update lorawan_frames set fields = ('{"raw_payload":"' || repeat('A', 32750) || '"}')::json
       where device_id = $1 and (fields ->> 'f_cnt')::int <= 600`,
      [id],
    );
    expect(await size(`SELECT received_at ${FROM}`)).toEqual([512, true]);
  });
});

describe("the parser", () => {
  const keyword = (word: string) => fc.mixedCase(fc.constant(word));
  const time = fc
    .date({ min: new Date("0001-01-01"), max: new Date("9999-01-01"), noInvalidDate: true })
    .map((date) => date.toISOString());
  const path = fc.stringMatching(/^(f_cnt|dr|decoded_payload)(\.[a-zA-Z0-9_é-]{1,6}){0,3}$/);
  const units = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 };

  // Each part is its tokens and what they mean.
  const selection = fc.oneof(
    fc.constant([["*"], {}]),
    fc
      .constantFrom("Uplink", "Downlink", "Join", "Status")
      .chain((type) => keyword(type).map((word) => [[word], { type }])),
    fc
      .uniqueArray(path, { minLength: 1 })
      .map((fields) => [fields.flatMap((field) => [",", field]).slice(1), { fields }]),
  );
  const source = fc
    .tuple(
      keyword("from"),
      keyword("device"),
      fc.stringMatching(/^[0-9a-fA-F]{16}$/),
      fc.constantFrom("", ":", "-"),
    )
    .map(([from, device, eui, gap]) => [
      [from, device, `'${eui.match(/../g).join(gap)}'`],
      { devEui: eui.toUpperCase() },
    ]);
  const period = fc.oneof(
    fc.constant([[], {}]),
    fc
      .tuple(fc.nat(5000), fc.constantFrom(...Object.keys(units)))
      .map(([count, unit]) => [["WHERE", "last", `'${count}${unit}'`], { lastMs: count * units[unit] }]),
    time.map((from) => [["where", "SINCE", `'${from}'`], { from }]),
    fc
      .tuple(time, time)
      .map((times) => times.toSorted())
      .map(([from, to]) => [["WHERE", "between", `'${from}'`, "and", `'${to}'`], { from, to }]),
  );
  const limit = fc.oneof(
    fc.constant([[], {}]),
    fc.integer({ min: 1 }).map((count) => [["LIMIT", `${count}`], { limit: count }]),
  );
  const valid = fc
    .tuple(keyword("select"), fc.constantFrom(" ", "\n", " \t "), selection, source, period, limit)
    .map(([select, gap, ...parts]) => ({
      text: [select, ...parts.flatMap(([tokens]) => tokens)].join(gap),
      meaning: Object.assign({}, ...parts.map(([, meaning]) => meaning)),
    }));
  const noise = fc.oneof(
    fc.string({ unit: "binary", maxLength: 4 }),
    fc.constantFrom("'", '"', ",", ";", ".", "9", "-", " LIMIT "),
  );
  const damaged = fc.tuple(valid, fc.nat(), fc.nat(6), noise).map(([{ text }, place, cut, inserted]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + inserted + text.slice(at + cut);
  });

  test("reads every query of the grammar as it was meant", () => {
    fc.assert(
      fc.property(valid, ({ text, meaning }) => void expect(parseQuery(text)).toEqual(meaning)),
      SEEDED,
    );
  });

  test("meets any other text with a position before which all was well", () => {
    const faultOf = (text: string) => {
      try {
        parseQuery(text);
        return undefined;
      } catch (error) {
        expect(error).toBeInstanceOf(ApiError);
        return error.extras.fields.position;
      }
    };
    fc.assert(
      fc.property(fc.oneof(damaged, fc.string({ unit: "binary" })), (text) => {
        const position = faultOf(text);
        fc.pre(position !== undefined);
        expect(position).toBeLessThanOrEqual([...text].length + 1);
        expect([position, undefined]).toContain(faultOf([...text].slice(0, position - 1).join("")));
      }),
      SEEDED,
    );
  });

  test("lets nothing through that the Worker cannot run", async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.oneof(
          valid.map(({ text }) => text),
          damaged,
        ),
        async (text) => {
          expect([200, 400]).toContain((await query(project, text)).status);
        },
      ),
      { ...SEEDED, numRuns: 100 },
    );
  });
});
