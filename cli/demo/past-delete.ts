import type { SeedStep } from "./context.ts";

const DEVICES = 12;

/** Spares that never reported, to trace by serial (SPARE-0001 and on). The cron verifies their purge and signs it. */
export const seedPastDelete: SeedStep = async ({ db, projectId, userId }) => {
  const id = crypto.randomUUID();
  const params = {
    source: "explicit",
    selection_id: null,
    purge_history: true,
    reason: "Unused spares, sold",
  };
  await db.query(
    `insert into bulk_operation_runs (id, project_id, user_id, actor_id, actor_name, resource, action, params,
       status, total_items, succeeded, request_id, created_at)
     select $1, $2, id, id, username, 'devices', 'delete', $4, 'completed', ${DEVICES}, ${DEVICES}, 'demo-spares',
       now() - interval '3 days'
     from users where id = $3`,
    [id, projectId, userId, params],
  );
  await db.query(
    `insert into deleted_device_batches (run_id, seq, created_at, tokens, device_ids, aliases, serial_hashes)
     select $1, 0, now() - interval '3 days', 0, array_agg(gen_random_uuid()), array_agg('reserve-' || to_char(n, 'FM00')),
       array_agg(sha256(convert_to($2 || ':serial:spare-' || to_char(n, 'FM0000'), 'UTF8')))
     from generate_series(1, ${DEVICES}) n`,
    [id, projectId],
  );
  await db.query(
    `with ended as (update bulk_operation_runs set finished_at = created_at where id = $1 returning id, created_at)
     insert into purge_jobs (run_id, status, enqueued_at, updated_at) select id, 'queued', now(), created_at from ended`,
    [id],
  );
};
