import { type DemoContext, pick } from "./context.ts";

/** A few finished commands for most devices, and an unanswered ping for some that fell silent. */
export async function seedDispatches({ db, userId }: DemoContext): Promise<void> {
  await db.query(
    `with sent as materialized (
       select id, last_seen_at - (1 + random() * 140) * interval '1 hour' as at,
              random() * interval '10 minutes' as wait, random() < 0.92 as worked,
              ${pick(["ping", "ping", "ping", "launch_app", "launch_app", "reboot", "ring"])} as action
       from demo_devices, generate_series(1, floor(phase * 5)::int) where has_history
     )
     insert into fcm_dispatches
       (device_id, action, status, outcome, message, created_by, created_at, delivered_at, closed_at)
     select id, action, 'closed', case when worked then 'success' else 'failed' end,
            case when not worked then 'Timed out on the device' end,
            $1::int, at, at + wait, at + wait + interval '4 seconds'
     from sent
     union all
     select id, 'ping', 'pending', null, null, $1, last_seen_at + (now() - last_seen_at) / 2, null, null
     from demo_devices where has_history and not is_live and phase < 0.4`,
    [userId],
  );
}
