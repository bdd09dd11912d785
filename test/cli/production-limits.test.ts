import { afterAll, beforeAll, expect, test } from "vitest";
import { copyBuildOutput } from "../../cli/stack/build-output.ts";
import { startWorker } from "../../cli/stack/worker.ts";
import { Faults } from "../support/faults.ts";
import { until } from "../support/index.ts";
import { tempDir } from "../support/temp-dir.ts";

// Every app in the suite is held to these limits. This Worker passes each, to show that it would be caught.
const GREEDY = `
  const times = async (count, work) => { for (let n = 0; n < count; n++) await work(); };
  const excesses = {
    // Counted when it is asked for; the scheme is one that fetch refuses, so nothing is sent.
    subrequests: () => times(10_001, () => fetch("none:").catch(() => {})),
    reads: (env) => times(1001, () => env.REVOKED.get("key").catch(() => {})),
    writes: (env) => Promise.allSettled([1, 2].map(() => env.REVOKED.put("key", "value"))),
    message: (env) => env.JOBS.send("x".repeat(128_000)).catch(() => {}),
    logs: () => times(257, () => console.log("x".repeat(1024))),
    nothing: () => times(256, () => console.log("x".repeat(1024))),
  };
  export class HeartbeatBatcher {}
  export class Quota {}
  export class Selection {}
  export class RateLimiter {}
  export default {
    async fetch(request, env) {
      await excesses[new URL(request.url).pathname.slice(1)](env);
      return new Response();
    },
  };`;

const dir = tempDir();
const faults = new Faults(() => worker.miniflare);
let worker: Awaited<ReturnType<typeof startWorker>>;

beforeAll(async () => {
  const build = { ...(await copyBuildOutput(dir.path)), script: GREEDY };
  worker = await startWorker({
    dir: dir.path,
    port: 0,
    build,
    settings: {},
    wrapper: faults.wrapper,
    onLog() {},
  });
  Object.assign(faults, { kv: "failing", queue: "failing" });
});
afterAll(async () => {
  await worker[Symbol.asyncDispose]();
  dir[Symbol.dispose]();
});

test.each([
  ["subrequests", /over 10000 subrequests/],
  ["reads", /over 1000 KV operations/],
  ["writes", /written twice/],
  ["message", /message of 128002 bytes/],
  ["logs", /over 262144 log bytes/],
])("too much of this in one invocation is caught: %s", async (excess, message) => {
  await fetch(`${worker.url}/nothing`);
  await fetch(`${worker.url}/${excess}`);
  const caught = await until(async () =>
    Promise.try(() => faults.checkLimits()).catch((error) => error.message),
  );
  expect(caught).toMatch(message);
  expect(caught).not.toContain("/nothing");
});
