import { type DriverFetch, REPEATABLE, type Trip } from "./round-trip.ts";

export type Wake = (kind: string, id: string) => void;

const WAKING = /insert into (audit_log|deleted_device_batches)/;

const PROBE = JSON.stringify({
  query: `${REPEATABLE} select current_setting('fleetsweep.woken', true)`,
  params: [],
});

/**
 * Triggers may leave work for a job, and say so in a setting. A trip that writes an audit entry or deletes devices
 * reads that as its last statement, so the job starts at once and costs no round trip. If the reply is
 * lost, the cron finds the work.
 */
export function waking(send: DriverFetch) {
  return async (url: string, { wake, ...trip }: Trip & { wake: Wake }): ReturnType<DriverFetch> => {
    if (!WAKING.test(trip.body)) return send(url, trip);
    // Spliced as text, since an import's body is too large to parse again.
    const isBatch = trip.body.startsWith('{"queries":');
    const opening = isBatch ? trip.body.slice(0, -"]}".length) : `{"queries":[${trip.body}`;
    const reply = await send(url, { ...trip, body: `${opening},${PROBE}]}` });
    if (!reply.ok) return reply;
    const { results } = reply.json();
    const woken: string = results.pop().rows[0][0] ?? "";
    for (const job of new Set(woken.match(/[^,]+/g))) {
      const [kind = "", id = ""] = job.split(":");
      wake(kind, id);
    }
    return { ...reply, json: () => (isBatch ? { results } : results[0]) };
  };
}
