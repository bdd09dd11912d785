import { describe, expect, test } from "vitest";
import { useApp } from "../../../support/index.ts";
import { ROOMY } from "../../fleet.ts";
import { accepted, KINDS, listOf, newApp, statusesOf, useTheApp } from "./apps.ts";

const app = useApp({ settings: ROOMY });

describe("reading", () => {
  test("each filter narrows its list, and pages keep a batch's order", async () => {
    const { project, sdk } = await newApp(app);
    const [a, b] = [await useTheApp(sdk, "a"), await useTheApp(sdk, "b")];
    const batch = Array.from({ length: 7 }, (_, n) => ({
      message: `100% n${n}`,
      level: "WARNING",
      tag: "Sync",
    }));
    await accepted(sdk.post("/api/logs", batch));
    await accepted(
      sdk.post("/api/traces", { method: "POST", url: "/pay", statusCode: 503, duration: 2500.4 }),
    );
    await accepted(
      sdk.post("/api/traces", { method: "GET", url: "/x", error: "Timed out", screenName: "Pay" }),
    );
    await accepted(
      sdk.put("/api/sessions", { sessionToken: b.sessionToken, errorCount: 1, screenFlow: ["Pay"] }),
    );

    const expected = {
      logs: {
        "query=%25": 7,
        "query=_": 0,
        "query=sync": 7,
        "level=warn": 7,
        "tag=Sync": 7,
        "screen=Cart": 2,
        [`device_id=${a.id}`]: 2,
        [`session_id=${b.sessionId}`]: 2,
        "to=2020-01-01": 0,
        "from=2020-01-01": 11,
      },
      traces: {
        "query=timed": 1,
        "method=post": 1,
        "outcome=5xx": 1,
        "outcome=2xx": 2,
        "outcome=no_response": 1,
        "slower_than_ms=2000": 1,
        "screen=Pay": 1,
        [`session_id=${a.sessionId}`]: 1,
      },
      sessions: {
        "state=open": 1,
        "state=ended": 1,
        "has_errors=true": 1,
        "has_errors=false": 1,
        "screen=Cart": 1,
        "query=pay": 1,
      },
      crashes: { "query=cart.TOTAL": 2, "query=nothing": 0, [`device_id=${b.id}`]: 1 },
    };
    for (const [kind, filters] of Object.entries(expected)) {
      for (const [filter, count] of Object.entries(filters)) {
        const page = await accepted(project.api.get(`/admin/telemetry/${kind}?${filter}`));
        expect([page.total_count, page[kind].length], `${kind}?${filter}`).toEqual([count, count]);
      }
    }
    const first = await accepted(project.api.get("/admin/telemetry/logs?tag=Sync&limit=4"));
    const rest = await listOf(project, "logs", { tag: "Sync", cursor: first.next_cursor });
    expect([...first.logs, ...rest].map((log) => log.message).reverse()).toEqual(
      batch.map((log) => log.message),
    );
    for (const bad of ["level=loud", "device_id=1", "colour=red"])
      expect((await project.api.get(`/admin/telemetry/logs?${bad}`)).status).toBe(400);
  });

  test.each(KINDS)("%s are hidden from an ingest key and from other projects", async (kind) => {
    const { project, sdk } = await newApp(app);
    await useTheApp(sdk, "a");
    const [{ id }] = await listOf(project, kind);
    const path = `/admin/telemetry/${kind}`;
    expect(await statusesOf([sdk.get(path), sdk.get(`${path}/${id}`)])).toEqual([403]);
    expect((await app.admin.api.get(`${path}/${id}`)).status).toBe(404);
    expect(await listOf(app.admin, kind)).toEqual([]);
  });
});
