import { selfTestRequest, selfTestResult } from "../../../contract/activity/self-test.ts";
import type { JobKind } from "../../../engine/jobs.ts";
import { ApiError } from "../../../platform/errors.ts";
import { describeError } from "../../../platform/log.ts";
import { spendAttempt } from "../../../platform/rate-limit.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";

const POLL_MS = 200;
/** The least that KV takes. A key cannot be deleted in the second in which it was written. */
const KV_TTL_SECONDS = 60;

const markerOf = (id: string): string => `self-test/${id}`;

/** It shows that it was delivered by removing the marker, so a late message leaves nothing behind. */
export const selfTestJob: JobKind = {
  kind: "self-test",
  async run({ env }, id) {
    await env.EXPORTS.delete(markerOf(id));
    return "done";
  },
};

function faultOf(trial: Promise<unknown>): Promise<string | null> {
  return trial.then(
    () => null,
    (error) => {
      if (error instanceof ApiError) throw error;
      return describeError(error);
    },
  );
}

function requireSame(read: string | null | undefined, written: string): void {
  if (read !== written) throw new Error("What was written could not be read back");
}

async function tryKv({ env }: Services, id: string): Promise<void> {
  await env.REVOKED.put(markerOf(id), id, { expirationTtl: KV_TTL_SECONDS });
  requireSame(await env.REVOKED.get(markerOf(id)), id);
}

async function readMarker({ env }: Services, id: string): Promise<string | undefined> {
  return (await env.EXPORTS.get(markerOf(id)))?.text();
}

async function tryR2(services: Services, id: string): Promise<void> {
  await services.env.EXPORTS.put(markerOf(id), id);
  requireSame(await readMarker(services, id), id);
}

async function tryQueue(services: Services, id: string, waitSeconds: number): Promise<void> {
  const deadline = Date.now() + 1000 * waitSeconds;
  await services.env.JOBS.send({ kind: selfTestJob.kind, id, request_id: services.requestId });
  while (await readMarker(services, id)) {
    if (Date.now() > deadline) throw new Error(`A message was sent, but not delivered in ${waitSeconds} s`);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

/** A delete cannot show that KV or the queue works: Postgres and the cron stand in for them unseen. */
export const selfTest = route({
  method: "POST",
  path: "/admin/self-test",
  summary: "Try the Worker's Durable Objects, KV, R2 and queue; touches no device",
  access: "device_manage",
  body: selfTestRequest,
  response: selfTestResult,
  async handle({ services, actor, body }) {
    const id = crypto.randomUUID();
    const attempts = services.settings.DELETE_RATE_PER_MINUTE;
    const limit = { key: `self-test:${actor.userId}`, attempts, windowSeconds: 60, noun: "self-tests" };
    const durable_objects = await faultOf(spendAttempt(services, limit));
    const [kv, r2] = await Promise.all([faultOf(tryKv(services, id)), faultOf(tryR2(services, id))]);
    const queue = r2
      ? "It cannot be tried without R2"
      : await faultOf(tryQueue(services, id, body.wait_seconds));
    const removal = await faultOf(services.env.EXPORTS.delete(markerOf(id)));
    return { durable_objects, kv, r2: r2 ?? removal, queue };
  },
});
