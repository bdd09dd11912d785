import { type SQL, sql } from "drizzle-orm";
import { auditEntry } from "../../../engine/audit.ts";
import type { RunRow } from "../../../engine/runs/kind.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { deleteParams } from "../devices/params.ts";
import { admitAgain } from "./returned.ts";

/** What else cancelling a pending run does. Nothing, unless it repeats a delete after a restore. */
export function undoing(services: Services, actor: ProjectActor, run: RunRow): SQL[] {
  const redoes = deleteParams.safeParse(run.params).data?.redoes;
  if (!redoes) return [];
  if (actor.projectRole !== "owner") {
    throw new ApiError(
      "Forbidden",
      "Cancelling this undoes a delete, which only an owner of the project can do. Ask one.",
    );
  }
  const restored = sql`from restored_runs where run_id = ${redoes}`;
  return [
    ...admitAgain(redoes, sql`now()`, actor.username),
    sql`select tell_ledger('undone', run_id::text, null, run_id,
      jsonb_build_object('undone_at', undone_at, 'undone_by', undone_by)) ${restored}`,
    auditEntry(
      services,
      actor,
      "device.hard_delete.undone",
      sql`jsonb_build_object('operation_id', first_run_id, 'redo_id', ${run.id}::text, 'count', returned)`,
      restored,
    ),
  ];
}
