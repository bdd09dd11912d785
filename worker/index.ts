import { runCron } from "./engine/cron.ts";
import { consumeDeadJob, consumeJob, sweepStalled } from "./engine/jobs.ts";
import { features } from "./features/index.ts";
import { app } from "./http/app.ts";
import type { Env, JobMessage } from "./platform/env.ts";
import { newRequestId } from "./platform/log.ts";
import { createServices } from "./services.ts";

export { Quota } from "../durable-objects/quota.ts";
export { RateLimiter } from "../durable-objects/rate-limiter.ts";
export { Selection } from "../durable-objects/selection.ts";
export { HeartbeatBatcher } from "./heartbeat-batcher.ts";

const jobs = features.flatMap((feature) => feature.jobs ?? []);
const cronTasks = [...jobs.map(sweepStalled), ...features.flatMap((feature) => feature.cron ?? [])].sort(
  (a, b) => Number(!a.first) - Number(!b.first),
);

export default {
  fetch: app.fetch,

  async queue(batch, env, context) {
    const consume = batch.queue.endsWith("-dead") ? consumeDeadJob : consumeJob;
    for (const message of batch.messages) {
      const services = createServices(env, context, message.body.request_id);
      const job = jobs.find(({ kind }) => kind === message.body.kind);
      if (job) await consume(services, job, message);
      else services.log.warn("job.unknown", { kind: message.body.kind, job_id: message.body.id });
    }
  },

  async scheduled(_controller, env, context) {
    await runCron(createServices(env, context, newRequestId()), cronTasks);
  },
} satisfies ExportedHandler<Env, JobMessage>;
