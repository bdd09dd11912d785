import { expect, test } from "vitest";
import type { App } from "../support/index.ts";
import { runModel, summarize } from "./run.ts";

const SLOW = { timeout: 600_000 };

test("the promises hold while every kind of fault strikes", SLOW, async () => {
  const outcome = await runModel({ seed: 1, faults: 40 });
  console.log(summarize(outcome));
  expect(Math.min(...Object.values(outcome.fired))).toBeGreaterThan(0);
});

test("a heartbeat that has lost its lock is caught leaving an orphan row", SLOW, async () => {
  const sabotage = async (app: App) => {
    const [{ source }] = await app.sql("select pg_get_functiondef('store_heartbeats'::regproc) as source");
    await app.sql(source.replace(/ for (key share|no key update)( skip locked)?/g, ""));
  };
  const failure = await runModel({ seed: 1, faults: 300, sabotage }).catch((error) => error);

  expect(failure.message).toMatch(
    /^Seed 1, round \d+: Broken: no orphan row\. Row \d+ of \w+ in device_heartbeats is there after its purge/,
  );
  expect(failure.message).toMatch(/The last steps:.*sends \/v1\/heartbeat/s);
});
