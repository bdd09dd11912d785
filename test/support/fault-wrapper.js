// Runs in workerd as the main module, in front of the unchanged bundle. It reports each KV, R2 and queue
// call to faults.ts, which answers with what should happen to it. It also holds each invocation to
// the production limits that Miniflare does not enforce.
import { AsyncLocalStorage } from "node:async_hooks";
import worker, { HeartbeatBatcher as RealBatcher } from "./index.js";

export * from "./index.js";

export class HeartbeatBatcher extends RealBatcher {
  #received = 0;

  submit(report) {
    this.#received++;
    return super.submit(report);
  }

  received() {
    return this.#received;
  }

  die() {
    this.ctx.abort("The batcher was lost on purpose");
  }
}

const EMPTY_READS = {
  get: (key) => (Array.isArray(key) ? new Map(key.map((name) => [name, null])) : null),
  getWithMetadata: () => ({ value: null, metadata: null }),
  list: () => ({ keys: [], list_complete: true }),
};

const LIMITS = { subrequests: 10_000, "KV operations": 1000, "log bytes": 256 * 1024 };
const MAX_MESSAGE_BYTES = 128_000;

const invocations = new AsyncLocalStorage();

function breach(text) {
  const { env, context, name } = invocations.getStore();
  context.waitUntil(report(env, { kind: "breach", text: `${name}: ${text}` }));
}

function spend(what, amount = 1) {
  const spent = invocations.getStore()?.spent;
  if (!spent) return;
  const before = spent[what] ?? 0;
  spent[what] = before + amount;
  if (before <= LIMITS[what] && spent[what] > LIMITS[what]) breach(`over ${LIMITS[what]} ${what}`);
}

function metered(owner, method, what, amountOf = () => 1) {
  const original = owner[method].bind(owner);
  owner[method] = (...args) => {
    spend(what, amountOf(args));
    return original(...args);
  };
}

metered(globalThis, "fetch", "subrequests");
for (const level of ["log", "info", "warn", "error"]) {
  metered(console, level, "log bytes", (args) => Buffer.byteLength(args.join(" ")));
}

async function report(env, call) {
  if (call.kind !== "breach") spend("subrequests");
  const reply = await env.FAULTS.fetch("http://faults/", { method: "POST", body: JSON.stringify(call) });
  const mode = await reply.text();
  if (mode === "failing") throw new Error(`${call.binding} is failing on purpose`);
  return mode;
}

function faultyKv(env, binding) {
  const method =
    (name) =>
    async (...args) => {
      spend("KV operations");
      const kind = name in EMPTY_READS ? "kv-read" : "kv-write";
      const mode = await report(env, { binding, kind, key: args[0], at: Date.now() });
      return mode === "empty" ? EMPTY_READS[name]?.(...args) : env[binding][name](...args);
    };
  return Object.fromEntries(
    [...Object.keys(EMPTY_READS), "put", "delete"].map((name) => [name, method(name)]),
  );
}

function faultyQueue(env, binding) {
  async function deliver(bodies, send) {
    const largest = Math.max(...bodies.map((body) => Buffer.byteLength(JSON.stringify(body))));
    if (largest > MAX_MESSAGE_BYTES) breach(`a message of ${largest} bytes`);
    const mode = await report(env, { binding, kind: "send", bodies });
    if (mode === "doubled") await send();
    if (mode === "doubled" || mode === "normal") return send();
  }
  return {
    send: (body, options) => deliver([body], () => env[binding].send(body, options)),
    sendBatch(messages, options) {
      const batch = [...messages];
      return deliver(
        batch.map(({ body }) => body),
        () => env[binding].sendBatch(batch, options),
      );
    },
  };
}

function faultyBucket(env, binding) {
  const method =
    (name) =>
    async (...args) => {
      await report(env, { binding, kind: "r2" });
      return env[binding][name](...args);
    };
  return Object.fromEntries(["get", "put", "list", "delete"].map((name) => [name, method(name)]));
}

function decorate(env) {
  const entries = Object.entries(env).map(([name, value]) => {
    if (value?.constructor.name === "KvNamespace") return [name, faultyKv(env, name)];
    if (value?.constructor.name === "WorkerQueue") return [name, faultyQueue(env, name)];
    if (value?.constructor.name === "R2Bucket") return [name, faultyBucket(env, name)];
    return [name, value];
  });
  return Object.fromEntries(entries);
}

let decorated;

export default Object.fromEntries(
  Object.keys(worker).map((handler) => [
    handler,
    (event, env, context) => {
      decorated ??= decorate(env);
      const invocation = { env, context, name: event.url ?? handler, spent: {} };
      return invocations.run(invocation, () => worker[handler](event, decorated, context));
    },
  ]),
);
