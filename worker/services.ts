import { connect } from "./db/client.ts";
import { sendJob } from "./engine/jobs.ts";
import type { Env } from "./platform/env.ts";
import { createLogger } from "./platform/log.ts";
import type { Services } from "./platform/services.ts";
import { parseSettings, type Settings } from "./platform/settings.ts";

/** Settings cannot change while an isolate lives, so they are checked once and not on every heartbeat. */
let shared: { settings: Settings; client: ReturnType<typeof connect> } | undefined;

export function createServices(
  env: Env,
  context: Pick<ExecutionContext, "waitUntil">,
  requestId: string,
): Services {
  if (!shared) {
    const settings = parseSettings(env);
    shared = { settings, client: connect(settings) };
  }
  const services: Services = {
    settings: shared.settings,
    db: shared.client((kind, id) => services.defer(sendJob(services, kind, id))),
    env,
    requestId,
    log: createLogger(requestId),
    defer: (work) => context.waitUntil(work),
  };
  return services;
}
