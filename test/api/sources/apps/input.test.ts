import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { useApp } from "../../../support/index.ts";
import { ROOMY } from "../../fleet.ts";
import { accepted, detailOf, KINDS, listOf, newApp, statusesOf, useTheApp } from "./apps.ts";

const app = useApp({ settings: ROOMY });

describe("credentials", () => {
  const pairs = [
    ["Authorization", "Bearer s3cret"],
    ["cookie", "id=s3cret"],
    ["Set-Cookie", "id=s3cret"],
    ["X-API-KEY", "s3cret"],
    ["X-Amz-Security-Token", "s3cret"],
    ["X-Forwarded", "Basic s3cret"],
    ["Referer", "https://example.com/?access_token=s3cret"],
    ["Location", "/login?next=/back?access_token=s3cret?s3cret"],
    ["Link", "/login?next=%2Fback%3Fpage%3D2%26access_token%3Ds3cret"],
    ["Accept", "text/html"],
  ];
  test.each([
    ["an object", Object.fromEntries(pairs)],
    ["lists of values", Object.fromEntries(pairs.map(([name, value]) => [name, [value]]))],
    ["pairs", pairs],
    ["items", pairs.map(([name, value]) => ({ name, value }))],
    ["lines", pairs.map((pair) => pair.join(": ")).join("\r\n")],
    ["a JSON string", JSON.stringify(Object.fromEntries(pairs))],
    ["a nested object", { Accept: "text/html", common: Object.fromEntries(pairs) }],
  ])("in headers sent as %s never reach the database", async (_, headers) => {
    const { project, sdk } = await newApp(app);
    const url = "https://me:s3cret@example.com/a?page=2&api_key=s3cret&author=x#id_token=s3cret";
    const trace = {
      method: "get",
      url,
      error: `${url} timed out`,
      requestHeaders: headers,
      responseHeaders: headers,
    };
    let id = "";
    const trips = await app.gateway.record(async () => {
      id = (await accepted(sdk.post("/api/traces", trace))).trace.id;
    });
    expect(JSON.stringify(trips)).toContain("text/html");
    expect(JSON.stringify(trips)).not.toContain("s3cret");
    const shown = "https://[redacted]@example.com/a?page=2&api_key=[redacted]&author=x#id_token=[redacted]";
    expect(await detailOf(project, "traces", id)).toMatchObject({
      method: "GET",
      url: shown,
      error: `${shown} timed out`,
      request_headers: { Accept: "text/html" },
      response_headers: { Accept: "text/html" },
    });
  });
});

describe("what real apps send", () => {
  const HOSTILE = "a\0b \ud83d 🙂 <img src=x onerror=alert(1)> '; drop table --\\";
  const STORED = "a\ufffdb \ufffd 🙂 <img src=x onerror=alert(1)> '; drop table --\\";

  test("NUL, lone surrogates, emoji and markup are stored, in text and in JSON", async () => {
    const { project, sdk, register } = await newApp(app);
    const data = { [HOSTILE]: [HOSTILE] };
    const device = await register("🙂", { model: HOSTILE, metadata: data });
    const { logs } = await accepted(
      sdk.post("/api/logs", { deviceId: "🙂", message: HOSTILE, tag: HOSTILE, data }),
    );
    expect(await detailOf(project, "logs", logs[0].id)).toMatchObject({
      device_id: device.id,
      message: STORED,
      tag: STORED,
      data: { [STORED]: [STORED] },
    });
    const refused = await sdk.post("/api/logs", { deviceId: HOSTILE, message: "m" });
    expect([refused.status, refused.body.message]).toEqual([400, expect.stringMatching(/deviceId.*NUL/)]);
  });

  test("a 1 MB stack trace is kept whole and out of the list, and 5 MB is refused", async () => {
    const { project, sdk } = await newApp(app);
    const stackTrace = "\tat com.example.Cart.total(Cart.kt:42) é\n".repeat(26_000);
    const { crash } = await accepted(sdk.post("/api/crashes", { message: stackTrace, stackTrace }));
    expect((await detailOf(project, "crashes", crash.id)).stack_trace === stackTrace).toBe(true);
    expect(JSON.stringify(await listOf(project, "crashes")).length).toBeLessThan(1000);
    const refused = await sdk.post("/api/crashes", { message: "m", stackTrace: stackTrace.repeat(5) });
    expect([refused.status, refused.body.message]).toEqual([413, expect.stringContaining("4,194,304")]);
  });

  test("a wrong clock is recorded and decides nothing", async () => {
    const { project, sdk } = await newApp(app);
    const clocks = [
      ["2099-05-01T10:00:00+02:00", "2099-05-01T08:00:00.000Z"],
      [0, "1970-01-01T00:00:00.000Z"],
      ["2011-02-03 04:05:06.123456", "2011-02-03T04:05:06.123Z"],
      [1_700_000_000, "2023-11-14T22:13:20.000Z"],
      ["1700000000123", "2023-11-14T22:13:20.123Z"],
      ...["0000-01-01T00:00:00Z", "2026-13-45T00:00:00Z", "yesterday", 1e300, -5, {}].map((sent) => [
        sent,
        null,
      ]),
    ];
    await accepted(
      sdk.post(
        "/api/logs",
        clocks.map(([timestamp]) => ({ message: "m", timestamp })),
      ),
    );
    const logs = await listOf(project, "logs", { from: new Date(Date.now() - 3_600_000).toISOString() });
    expect(logs.map((log) => log.occurred_at).reverse()).toEqual(clocks.map(([, stored]) => stored));
  });

  test("JSON of any depth or type is stored as it can be", async () => {
    const { project, sdk } = await newApp(app);
    const deep = `{"message":"m","data":${"[".repeat(20_000)}${"]".repeat(20_000)}}`;
    const dataOf = async (body) =>
      (await detailOf(project, "logs", (await accepted(sdk.post("/api/logs", body))).logs[0].id)).data;
    expect(JSON.stringify(await dataOf(deep))).toContain("nested too deeply");
    for (const data of ["12", 12, false, [], null])
      expect(await dataOf({ message: "m", data })).toEqual(data);
  });

  test("a refused batch names its fault and stores nothing", async () => {
    const { project, sdk } = await newApp(app);
    const faultOf = async (body) => (await sdk.post("/api/logs", body)).body.message;
    expect(await faultOf([{ message: "m" }, { level: "info" }])).toContain("1.message: is required");
    expect(await faultOf(Array(1001).fill({ message: "m" }))).toContain("at most 1000");
    expect(await accepted(sdk.post("/api/logs", []))).toEqual({ logs: [], count: 0 });
    expect(await listOf(project, "logs")).toEqual([]);
    const full = Array(1000).fill({ message: "m" });
    expect(await app.gateway.record(() => accepted(sdk.post("/api/logs", full)))).toHaveLength(2);
  });

  test("no value in any field gives a 500, and all that was stored can be read", async () => {
    const { project, sdk } = await newApp(app);
    const { deviceId, sessionToken } = await useTheApp(sdk, "a");
    const valid = { deviceId, sessionToken, platform: "ios", message: "m", url: "/", method: "GET" };
    const fields =
      `platform osVersion appVersion model manufacturer metadata url method statusCode requestHeaders
      requestBody responseHeaders responseBody duration error timestamp screenName message level tag data entryScreen
      incrementEventCount exitScreen screenFlow eventCount stackTrace deviceId sessionToken`.split(/\s+/);
    const odd = fc.constantFrom(
      HOSTILE,
      [HOSTILE],
      { [HOSTILE]: HOSTILE },
      `x${"🙂".repeat(4200)}`,
      2 ** 53,
      -1,
      "",
      '{"a":"\\u0000"}',
    );
    const changes = fc.dictionary(fc.constantFrom(...fields), fc.oneof(odd, fc.jsonValue({ maxDepth: 2 })), {
      minKeys: 3,
      maxKeys: 6,
    });
    const paths = ["devices", "logs", "traces", "crashes", "sessions"];
    const routes = [...paths.map((path) => ["post", path]), ["patch", "sessions"], ["put", "sessions"]];
    await fc.assert(
      fc.asyncProperty(changes, async (changed) => {
        const replies = routes.map(([method, path]) => sdk[method](`/api/${path}`, { ...valid, ...changed }));
        for (const status of await statusesOf(replies)) expect([200, 400, 404, 409]).toContain(status);
      }),
      { seed: 4, numRuns: 50 },
    );
    for (const kind of KINDS) {
      const rows = await listOf(project, kind);
      expect(rows.length).toBeGreaterThan(0);
      await Promise.all(rows.slice(0, 15).map(({ id }) => detailOf(project, kind, id)));
    }
  });
});
