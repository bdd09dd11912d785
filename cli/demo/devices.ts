import { type DemoContext, pick } from "./context.ts";
import { seededTokenHash } from "./tokens.ts";

export const DEMO_DEVICES = 2000;
/** Up to this silence a device's history is inside the default retention. Those gone for months have none. */
export const MAX_SILENT_DAYS = 21;

const DEVICES_PER_RACK = 20;
const SITES = [
  "austin",
  "austin",
  "berlin",
  "berlin",
  "lagos",
  "lisbon",
  "osaka",
  "perth",
  "quito",
  "toronto",
];
const MODELS = [
  "Google|Pixel 6a|15",
  "Google|Pixel 7a|16",
  "Samsung|Galaxy A15|14",
  "Samsung|Galaxy A15|15",
  "Samsung|Galaxy A54|15",
  "Samsung|Galaxy XCover6 Pro|14",
  "Motorola|moto g54|14",
  "Xiaomi|Redmi Note 12|13",
  "Zebra|TC22|13",
];

/**
 * Racks of one model at several sites. Leaves `demo_devices` for the later steps: each device with
 * the traits that shape its history.
 */
export async function seedDevices({ db, projectId, tokenSecret }: DemoContext): Promise<void> {
  await db.query(`
    create temporary table demo_devices on commit drop as
    with racks as materialized (
      select rack, ${pick(SITES)} as site, string_to_array(${pick(MODELS)}, '|') as make,
             now() - (30 + random() * 400) * interval '1 day' as installed_at,
             -- Two racks were switched off whole.
             case when rack % 50 = 17
               then (8 + random() * ${MAX_SILENT_DAYS - 9}) * interval '1 day' end as dark_for
      from generate_series(1, ${DEMO_DEVICES / DEVICES_PER_RACK}) rack
    ), rolled as materialized (
      select racks.*, slot, dense_rank() over (partition by site order by rack) as site_rack,
             random() as silence, random() as power, random() as link, random() as app, random() as age
      from racks, generate_series(1, ${DEVICES_PER_RACK}) slot
    )
    select gen_random_uuid() as id,
      format('%s-r%s-%s', site, to_char(site_rack, 'FM00'), to_char(slot, 'FM00')) as alias,
      left(md5(random()::text), 16) as hardware_id,
      make[1] as manufacturer, make[2] as model, make[3] as os_version,
      installed_at + slot * interval '3 minutes' - coalesce(gone_for, '0') as created_at,
      gone_for is null as has_history,
      dark_for is null and silence < 0.74 as is_live,
      now() - case
        when dark_for is not null then dark_for + random() * interval '10 minutes'
        when gone_for is not null then gone_for
        when silence < 0.74 then random() * interval '10 minutes'
        when silence < 0.85 then (1 + random() * 22) * interval '1 hour'
        when silence < 0.93 then (1 + random() * 6) * interval '1 day'
        else (7 + random() * ${MAX_SILENT_DAYS - 7}) * interval '1 day' end as last_seen_at,
      case when power < 0.12 then 2 + random() * 10 when power < 0.6 then 25 + random() * 30
        else 70 + random() * 15 end as battery_floor,
      14 + random() * 20 as cycle_hours, random() as phase, 25 + random() * 6 as ambient_c,
      case when silence >= 0.74 and link < 0.15 then 'none' when link < 0.72 then 'wifi'
        else 'cellular' end as network,
      case when app < 0.82 then 'running' when app < 0.94 then 'down' else 'not_installed' end as unity,
      case when dark_for is not null or silence >= 0.93 then ${pick(["1.2.0", "1.3.1", "1.4.0"], "age")}
        else ${pick(["1.3.1", "1.4.0", "1.4.2", "1.4.2", "1.5.0", "1.5.0", "1.5.0", "1.5.0"], "age")}
        end as agent_version
    from rolled, lateral (
      select case when dark_for is null and silence >= 0.96 then (40 + 500 * age ^ 2) * interval '1 day' end as gone_for
    ) months`);

  // A silent device gets a token that nobody knows, which is what keeps it silent after a restart.
  await db.query(
    `with enrolled as (
       insert into devices (id, project_id, alias, hardware_id, token_hash, created_at)
       select id, $1, alias, hardware_id,
              ${seededTokenHash("(case when is_live then $2 else gen_random_uuid()::text end)", "id")}, created_at
       from demo_devices order by created_at
     )
     insert into device_last_status
       (device_id, project_id, last_seen_at, battery_pct, network, unity, agent_version, model, manufacturer, os_version)
     select id, $1, last_seen_at, battery_floor, network, unity, agent_version, model, manufacturer, os_version
     from demo_devices`,
    [projectId, tokenSecret],
  );
}
