import { expect, test } from "vitest";
import type { App } from "../support/index.ts";
import { runModel, summarize } from "./run.ts";
import { rewriteSql } from "./witness.ts";

test("the promises hold while every kind of fault strikes", async () => {
  const outcome = await runModel({ seed: 1, faults: 40 });
  console.log(summarize(outcome));
  expect(Math.min(...Object.values(outcome.fired))).toBeGreaterThan(0);
});

test("a pack of rows that it has only read is caught bringing one back", async () => {
  const fromSnapshot = (query: string) => {
    const [, leaf] = /moved as \(delete from ("\w+")/.exec(query) ?? [];
    return query.replace(
      "select * from moved",
      `select * from ${leaf} where ctid in (select ctid from picked)`,
    );
  };
  const sabotage = (app: App) => rewriteSql(app, fromSnapshot);
  const only = ["deletes by ids", "pack behind an erasure"];
  const failure = await runModel({ seed: 1, faults: 10, only, sabotage }).catch((error) => error);

  expect(failure.message).toMatch(/^Seed 1, round \d+: Broken: (no orphan row|exact counts).*_heartbeats/s);
});

test("a hold that does not wait for an erasure's step is caught losing a row", async () => {
  const sabotage = (app: App) =>
    rewriteSql(app, (query) =>
      query.replace("pg_advisory_xact_lock_shared(hashtextextended", "(hashtextextended"),
    );
  const only = ["history deletes with a hold"];
  const failure = await runModel({ seed: 1, faults: 10, only, sabotage }).catch((error) => error);

  expect(failure.message).toMatch(/^Seed 1, round \d+: Broken: held means kept/);
});

test("a heartbeat that has lost its lock is caught leaving an orphan row", async () => {
  const sabotage = async (app: App) => {
    const [{ source }] = await app.sql("select pg_get_functiondef('store_heartbeats'::regproc) as source");
    await app.sql(source.replace(/ for (key share|no key update)( skip locked)?/g, ""));
  };
  const failure = await runModel({
    seed: 1,
    faults: 10,
    only: ["deletes behind a heartbeat"],
    sabotage,
  }).catch((error) => error);

  // If the stopped heartbeat was sent again meanwhile, it was refused, and is caught for that.
  expect(failure.message).toMatch(
    /^Seed 1, round \d+: Broken: (no orphan row.*after its purge|gone at the 200. Report \d+ was stored)/,
  );
  expect(failure.message).toMatch(/The last steps:.*sends \/v1\/heartbeat/s);
});
