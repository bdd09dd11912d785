import { readFileSync } from "node:fs";
import { type Miniflare, type Request, Response } from "miniflare";
import type { WorkerOptions } from "../../cli/stack/worker.ts";
import type { Untyped } from "./client.ts";
import { until } from "./until.ts";

export interface Message {
  binding: string;
  body: Untyped;
}

type Call = { binding: string } & (
  | { kind: "kv-read" | "r2" }
  | { kind: "kv-write"; key: string; at: number }
  | { kind: "send"; bodies: unknown[] }
  | { kind: "breach"; text: string }
);

const KV_WRITE_GAP_MS = 1000;

/** The state lives here and not in the Worker, so it applies at once and outlasts a restart. */
export class Faults {
  /** What becomes of each queue send. */
  queue: "normal" | "lost" | "doubled" | "held" | "failing" = "normal";
  /** When "empty", reads miss and writes vanish. */
  kv: "normal" | "empty" | "failing" = "normal";
  r2: "normal" | "failing" = "normal";
  kvReads = 0;
  kvWrites = 0;
  r2Calls = 0;
  /** Every message that the Worker tried to send. */
  sent: Message[] = [];
  held: Message[] = [];
  /** When each KV key was last written. */
  kvWrittenAt = new Map<string, number>();
  readonly #breaches: string[] = [];
  readonly #miniflare: () => Miniflare;

  constructor(miniflare: () => Miniflare) {
    this.#miniflare = miniflare;
  }

  get wrapper(): WorkerOptions["wrapper"] {
    return {
      script: readFileSync(new URL("fault-wrapper.js", import.meta.url), "utf8"),
      serviceBindings: {
        FAULTS: async (request: Request) => new Response(this.#answer((await request.json()) as Call)),
      },
    };
  }

  /** Delivers these messages in the order given: by default all that are held, oldest first. */
  async release(messages: Message[] = this.held): Promise<void> {
    this.held = this.held.filter((message) => !messages.includes(message));
    for (const { binding, body } of messages) {
      const queue: Untyped = await this.#miniflare().getQueueProducer(binding);
      await queue.send(body);
    }
  }

  /** Waits until a message of this kind is held. One of the ledger or a webhook may come at any time. */
  untilHeld(kind: string): Promise<Message[]> {
    return until(() => {
      const found = this.held.filter(({ body }) => body.kind === kind);
      return found.length > 0 && found;
    });
  }

  /** The keys of the objects in the exports bucket. */
  async storedObjects(prefix = ""): Promise<string[]> {
    const bucket: Untyped = await this.#miniflare().getR2Bucket("EXPORTS");
    return (await bucket.list({ prefix })).objects.map((object: Untyped) => object.key);
  }

  /** Ends the first `count` heartbeat batchers at once, as a crash or a deploy would. */
  async killBatchers(count: number): Promise<void> {
    // The call itself fails, since its object is gone.
    for (let shard = 0; shard < count; shard++)
      await Promise.allSettled([(await this.#batcher(shard)).die()]);
  }

  /** The heartbeats that the first batcher has received since it started. */
  async reportsBatched(): Promise<number> {
    return (await this.#batcher(0)).received();
  }

  /** Ends every fault, zeroes the counts and forgets held messages. */
  reset(): void {
    Object.assign(this, new Faults(this.#miniflare));
  }

  /** Throws if the Worker has passed a limit that only production enforces. Stopping the app calls it. */
  checkLimits(): void {
    const breaches = this.#breaches.splice(0);
    if (breaches.length > 0) throw new Error(`Production limits were passed:\n${breaches.join("\n")}`);
  }

  async #batcher(shard: number): Promise<Untyped> {
    const batchers: Untyped = await this.#miniflare().getDurableObjectNamespace("BATCHERS");
    return batchers.getByName(String(shard));
  }

  #noteWrite(key: string, at: number): void {
    const gap = at - (this.kvWrittenAt.get(key) ?? 0);
    if (gap < KV_WRITE_GAP_MS) this.#breaches.push(`KV key ${key} was written twice in ${gap} ms`);
    this.kvWrittenAt.set(key, at);
    this.kvWrites++;
  }

  #answer(call: Call): string {
    if (call.kind === "breach") return String(this.#breaches.push(call.text));
    if (call.kind === "send") {
      const messages = call.bodies.map((body) => ({ binding: call.binding, body }));
      this.sent.push(...messages);
      if (this.queue === "held") this.held.push(...messages);
      return this.queue;
    }
    if (call.kind === "r2") {
      this.r2Calls++;
      return this.r2;
    }
    if (call.kind === "kv-write") this.#noteWrite(call.key, call.at);
    else this.kvReads++;
    return this.kv;
  }
}
