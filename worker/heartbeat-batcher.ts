import { DurableObject } from "cloudflare:workers";
import type { Admission, Batcher, BatchResult, Report } from "./contract/sources/android/batch.ts";
import { Gatherer } from "./features/sources/android/batch/gatherer.ts";
import type { Env } from "./platform/env.ts";
import { newRequestId } from "./platform/log.ts";
import { createServices } from "./services.ts";

/** The one Durable Object that queries Postgres, and so is wired up as the Worker is. It uses no storage. */
export class HeartbeatBatcher extends DurableObject<Env> implements Batcher {
  readonly #gatherer = new Gatherer(createServices(this.env, this.ctx, newRequestId()));

  submit(report: Report): Promise<Admission & BatchResult> {
    return this.#gatherer.submit(report);
  }
}
