import type { SeedStep } from "./context.ts";

/** The rules only report, and the cron writes their first reports. */
export const seedRules: SeedStep = async ({ db, projectId, userId }) => {
  await db.query(
    `insert into cleanup_rules (project_id, created_by, kind, history_table, days, max_share_pct, not_tag)
     values ($1, $2, 'silent_devices', null, 14, 10, 'lab'),
       ($1, $2, 'retention', 'device_heartbeats', 18, null, null)`,
    [projectId, userId],
  );
  await db.query(
    `update devices set hold_reason = 'Kept for a warranty claim', held_by = 'admin', held_at = now() - interval '2 days'
     where id in (select device_id from device_last_status where project_id = $1 order by last_seen_at limit 3)`,
    [projectId],
  );
};
