import { sql } from "drizzle-orm";
import { type RestoreReport, restoreQuery, restoreReport } from "../../../contract/deletion/ledger.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { toIso } from "../../../db/schema/columns.ts";
import { route } from "../../../platform/route.ts";

const LISTED_RUNS = 100;

export const showRestores = route({
  method: "GET",
  path: "/admin/restores",
  summary: "The last database restore, and what became of the deletes that restores had lost",
  access: [...RUN_SCOPES.devices, "audit_read"],
  query: restoreQuery,
  response: restoreReport,
  async handle({ services, actor: { projectId }, query: { operation_id: id } }) {
    const { last_restore, operations } = onlyRow(
      await queryRows<RestoreReport>(
        services.db,
        sql`
          select (
            select json_build_object('noticed_at', noticed_at, 'rules_paused',
              (select count(*) from cleanup_rules where id = any(paused_rules) and project_id = ${projectId} and mode = 'report'))
            from restores order by id desc limit 1
          ) as last_restore, to_json(array(
            select listed from (
              select run_id as operation_id, noticed_at, returned, still.*, redo_id, redo.status as redo_status,
                redo.not_before, undone_at, undone_by
              from restored_runs join restores on restores.id = restore_id
              join bulk_operation_runs run on run.id = run_id left join bulk_operation_runs redo on redo.id = redo_id,
                lateral (
                  select count(*) as refused, count(hold_reason) as on_hold
                  from returned_devices back join devices using (id) where back.run_id = run.id and is_refused
                ) still
              where run.project_id = ${projectId} and (returned > 0 or undone_at is not null)
                ${id ? sql`and ${id} in (run_id, first_run_id, redo_id)` : sql``}
              order by run.created_at desc limit ${LISTED_RUNS}
            ) listed
          )) as operations`,
      ),
    );
    return {
      last_restore: last_restore && { ...last_restore, noticed_at: toIso(last_restore.noticed_at) },
      operations: operations.map((run) => ({
        ...run,
        noticed_at: toIso(run.noticed_at),
        not_before: run.not_before && toIso(run.not_before),
        undone_at: run.undone_at && toIso(run.undone_at),
      })),
    };
  },
});
