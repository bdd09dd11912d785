import { type SQL, sql } from "drizzle-orm";
import { queryRows, transact } from "../../../db/client.ts";
import { startOfDay } from "../../../db/partitions.ts";
import type { JobKind } from "../../../engine/jobs.ts";
import type { Services } from "../../../platform/services.ts";
import { heartbeats, PACKED_HEARTBEATS } from "../../sources/android/history.ts";
import { isErasable } from "../eraser/erasure.ts";
import type { Removed } from "../eraser/remove.ts";
import { planStep, START } from "../eraser/step.ts";

const ROWS_PER_LOOK = 5000;

/** Some devices of one project that have heartbeats past retention. Once those are gone, it finds others. */
async function findExpired(
  { db }: Services,
  to: SQL,
): Promise<{ projectId: string; deviceIds: string[] } | undefined> {
  const [found] = await queryRows<{ projectId: string; deviceIds: string[] }>(
    db,
    sql`
      select project_id as "projectId", json_agg(distinct id) as "deviceIds" from (
        select device.* from (
          select device_id from ${sql.identifier(PACKED_HEARTBEATS.name)} where first_at < ${to}
          union all select device_id from ${sql.identifier(heartbeats.name)} where received_at < ${to}
        ) expired
        cross join lateral (select id, project_id from devices where id = device_id and ${isErasable} offset 0) device
        limit ${ROWS_PER_LOOK}
      ) some_expired
      group by project_id order by count(*) desc limit 1`,
  );
  return found;
}

const cutoffOf = ({ settings }: Services): SQL => startOfDay(settings.HEARTBEAT_RETENTION_DAYS);

async function expireSome(services: Services): Promise<boolean> {
  const to = cutoffOf(services);
  const found = await findExpired(services, to);
  if (!found) return false;
  const step = await planStep(services, { ...found, tables: [heartbeats], to, isRetention: true }, START);
  if (!step?.sweep) return true;
  const removed = await transact<Removed>(services.db, step.sweep.removal);
  const rows = removed.reduce((total, chunk) => total + chunk.rows, 0);
  services.log.info("history.expired", { project_id: found.projectId, table: heartbeats.name, rows });
  // Rows that will not go wait for the next tick, and do not keep the job spinning.
  return rows > 0;
}

/** HEARTBEAT_RETENTION_DAYS, in every project. It needs no state: what is left to do is what is still there. */
export const expiryJob: JobKind = {
  kind: "expiry",
  async run(services, _id, hasTime) {
    while (await expireSome(services)) if (!hasTime()) return "more";
    return "done";
  },
  claimStalled: async (services) =>
    (await findExpired(services, cutoffOf(services)))
      ? [{ id: heartbeats.name, request_id: services.requestId }]
      : [],
};
