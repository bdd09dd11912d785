import { type SQL, sql } from "drizzle-orm";
import { type CleanupType, partsOf } from "../../../contract/deletion/cleanup-values.ts";
import { transact } from "../../../db/client.ts";
import { hasSqlState } from "../../../db/errors.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import type { Idempotency } from "../../../engine/runs/idempotency.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import { openRun } from "../../../engine/runs/open.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import type { Services } from "../../../platform/services.ts";
import { logged, spendDeleteAllowance } from "../devices/delete-devices.ts";
import { auditRequest } from "../devices/statements.ts";
import { closeCleanup } from "./close.ts";
import { measure, type Tallies, totalOf } from "./measure.ts";
import { itemsOf, SOURCES } from "./parts.ts";
import {
  type Cleanup,
  type CleanupState,
  cleanPart,
  DEVICE_PARAMS,
  listHolds,
  takeTurn,
} from "./statements.ts";

const DEADLOCK = "40P01";

type Statements = [SQL, ...SQL[]];

function opening(
  services: Services,
  actor: ProjectActor,
  cleanup: Cleanup,
  tallies: Tallies,
  idempotency: Idempotency | undefined,
): Statements {
  const { runId, type } = cleanup;
  const { devices } = tallies;
  const { count } = totalOf(tallies, type);
  const state: CleanupState = {
    part: 0,
    after: null,
    rows: Object.fromEntries(partsOf(type).map((part) => [SOURCES[part].table, 0])),
    held_rows: 0,
  };
  const params = {
    type,
    api_key_id: actor.key?.id,
    ...(devices && DEVICE_PARAMS),
  };
  return [
    // It opens with the count of devices, as that is what their audit entry must state.
    openRun(services, actor, {
      id: runId,
      resource: "cleanup",
      action: type,
      params,
      totalItems: devices?.count ?? 0,
      state,
      idempotency,
    }),
    runAuditEntry(
      "cleanup.requested",
      sql`run.params || jsonb_build_object('count', ${count}::int)`,
      sql`from bulk_operation_runs run where run.id = ${runId}`,
    ),
    ...(devices ? [auditRequest(runId)] : []),
    sql`update bulk_operation_runs set total_items = ${count} where id = ${runId}`,
    ...listHolds(cleanup),
  ];
}

async function cleanAtOnce(services: Services, cleanup: Cleanup, open: Statements): Promise<void> {
  const { projectId, type } = cleanup;
  const enrolled = { notLaterThan: sql`now()` };
  // Ingest locks a device and then its session. Taking them in that order avoids a deadlock, and keeps
  // the devices from reporting between the parts.
  const lockDevices = sql`
    select count(*) from (select ${itemsOf("devices", projectId, enrolled)} order by id for update) locked`;
  const { statements: closing, afterCommit } = closeCleanup(services, cleanup);
  const commit = (): Promise<never[]> =>
    transact(services.db, [
      ...open,
      takeTurn(projectId),
      ...(type === "all" ? [lockDevices] : []),
      ...partsOf(type).flatMap((part) => cleanPart(cleanup, part, part === "devices" ? enrolled : {})),
      ...closing,
    ]);
  const rows = await commit().catch((error) => {
    // An earlier delete's purge may be going through the same rows in another order.
    if (hasSqlState(error, DEADLOCK)) return commit();
    throw error;
  });
  await afterCommit?.(rows);
}

/** Cleans up in one transaction, or opens a run that does so in steps. Returns the run's id. */
export async function startCleanup(
  services: Services,
  actor: ProjectActor,
  type: CleanupType,
  idempotency?: Idempotency,
): Promise<string> {
  await spendDeleteAllowance(services, actor);
  const cleanup = { runId: crypto.randomUUID(), projectId: actor.projectId, type };
  const { tallies, background } = await measure(services, actor.projectId, type);
  services.log.info("cleanup.requested", {
    admin_id: actor.userId,
    project_id: actor.projectId,
    operation_id: cleanup.runId,
    type,
    count: totalOf(tallies, type).count,
    background,
  });
  if (tallies.devices) {
    const run = { ...actor, id: cleanup.runId, count: tallies.devices.count, params: DEVICE_PARAMS };
    services.log.info("device.hard_delete.request", logged(run));
  }
  const open = opening(services, actor, cleanup, tallies, idempotency);
  if (background) {
    await transact(services.db, open);
    services.defer(enqueueRun(services, cleanup.runId));
  } else {
    await cleanAtOnce(services, cleanup, open);
  }
  return cleanup.runId;
}
