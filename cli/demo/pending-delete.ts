import type { SeedStep } from "./context.ts";

const DEVICES = 6;

/** A delete that waits a week, of long-silent devices. It is set to pending last, as that marks them as due. */
export const seedPendingDelete: SeedStep = async ({ db, projectId, userId }) => {
  const id = crypto.randomUUID();
  const params = {
    source: "explicit",
    selection_id: null,
    purge_history: true,
    reason: "Lease ended; returned to the supplier",
    spare_seen_after: new Date().toISOString(),
    not_before: new Date(Date.now() + 7 * 86_400_000).toISOString(),
  };
  await db.query(
    `with silent as (
       select array(
         select id from devices join device_last_status on device_id = id
         where devices.project_id = $2 and hold_reason is null order by last_seen_at limit ${DEVICES}
       ) as ids
     ),
     frozen as (insert into pending_device_batches (run_id, seq, device_ids) select $1, 0, ids from silent)
     insert into bulk_operation_runs
       (id, project_id, user_id, actor_id, actor_name, resource, action, params, status, total_items, request_id, not_before)
     select $1, $2, id, id, username, 'devices', 'delete', $4, 'running', cardinality(ids), 'demo', $5
     from silent, users where id = $3`,
    [id, projectId, userId, params, params.not_before],
  );
  await db.query("update bulk_operation_runs set status = 'pending' where id = $1", [id]);
};
