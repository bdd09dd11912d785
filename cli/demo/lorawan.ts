import type { DemoContext } from "./context.ts";

const DEVICES_PER_APPLICATION = 16;
const HISTORY_HOURS = 6 * 24;

/** Two applications on ChirpStack and one on The Things Stack. A few sensors have run flat. */
async function seedSensors({ db, projectId }: DemoContext): Promise<void> {
  await db.query(`
    create temporary table demo_sensors on commit drop as
    with rolled as materialized (
      select application.*, slot, slot % 7 = 0 as is_flat, -72 - random() * 42 as rssi, random() as phase
      from (values
        ('cold-room', 'Cold rooms', gen_random_uuid()::text, 'Climate sensor'),
        ('soil-probe', 'Greenhouses', gen_random_uuid()::text, 'Soil probe'),
        ('water-meter', null, 'water-meters', 'Pulse counter')
      ) application (product, application_name, application_id, model),
        generate_series(1, ${DEVICES_PER_APPLICATION}) slot
    )
    select *, gen_random_uuid() as id, product || '-' || to_char(slot, 'FM00') as alias,
      -- 02 marks a locally administered address, which no manufacturer hands out.
      '02' || upper(left(md5(random()::text), 14)) as dev_eui, left(md5(random()::text), 8) as dev_addr,
      round(case when is_flat then 1 + random() * 4 else 45 + random() * 55 end) as battery_pct,
      now() - random() * case when is_flat then interval '12 days' else interval '5 minutes' end as last_seen_at
    from rolled`);
  await db.query(
    `with enrolled as (
       insert into devices (id, project_id, kind, alias, dev_eui, application_id, created_at)
       select id, $1, 'lorawan', alias, dev_eui, application_id, last_seen_at - interval '${HISTORY_HOURS} hours'
       from demo_sensors
     )
     insert into device_last_status (device_id, project_id, last_seen_at, battery_pct, model)
     select id, $1, last_seen_at, battery_pct, model from demo_sensors`,
    [projectId],
  );
}

const identity = `'application_id', application_id, 'application_name', application_name, 'device_name', alias`;

/** Hourly, with the odd packet lost. A weak link uses a slower data rate and reaches one gateway only. */
const UPLINKS = `
  with sent as materialized (
    select sensor.*, f_cnt, last_seen_at - (${HISTORY_HOURS} - f_cnt) * interval '1 hour' as at,
      sin(2 * pi() * (f_cnt / 24.0 + phase)) as daily, random() - 0.5 as noise,
      least(12, greatest(7, 7 + floor((-95 - rssi) / 4)))::int as spreading_factor
    from demo_sensors sensor, generate_series(1, ${HISTORY_HOURS}) f_cnt
    where f_cnt = ${HISTORY_HOURS} or random() + slot * 0.002 < 0.98
  ), heard as (
    select *, round(rssi + 3 * daily + 4 * noise) as level,
      round(4 * least(10, (rssi + 108) / 2.5 + daily) + 6 * noise) / 4 as snr,
      round(case product when 'cold-room' then 40 + 8 * daily + 4 * noise
        when 'soil-probe' then 340 + 50 * daily + 10 * noise
        else slot * 9000 + f_cnt * 31 + 20 * noise end)::int as reading
    from sent
  )
  insert into lorawan_frames (device_id, received_at, arrived_at, rssi, snr, fields)
  select id, at, at, level, snr, json_strip_nulls(json_build_object(
    ${identity}, 'dev_addr', dev_addr, 'f_port', 2, 'f_cnt', f_cnt, 'confirmed', false, 'adr', true,
    'dr', json_build_object('modulation', 'LORA', 'bandwidth', 125000, 'spreading_factor', spreading_factor),
    'frequency', 868100000 + 200000 * (f_cnt % 3),
    'rx_info', (
      select json_agg(json_build_object('gateway_id', gateway, 'rssi', level - loss, 'snr', snr - loss / 4.0))
      from (values ('roof', 0), ('car-park', 13)) gateways (gateway, loss) where loss = 0 or level > -100),
    'decoded_payload', json_build_object('object', case product
      when 'cold-room' then json_build_object('temperature', reading / 10::float8, 'door_open', noise > 0.45)
      when 'soil-probe' then json_build_object('moisture', reading / 10::float8)
      else json_build_object('litres', reading) end),
    'raw_payload', encode(int4send(reading), 'base64')))
  from heard order by at`;

const JOINS_AND_STATUSES = `
  insert into lorawan_frames (device_id, frame_type, received_at, arrived_at, fields)
  select id, 'Join', at, at, json_strip_nulls(json_build_object(${identity}, 'dev_addr', dev_addr))
  from demo_sensors, lateral (select last_seen_at - interval '${HISTORY_HOURS} hours' as at) joined
  union all
  select id, 'Status', at, at,
    json_build_object(${identity}, 'margin', round((rssi + 125) / 2), 'battery_level', battery_pct, 'external_power', false)
  from demo_sensors, generate_series(0, ${HISTORY_HOURS / 24 - 1}) days,
    lateral (select last_seen_at - days * interval '1 day' - interval '3 hours' as at) asked
  where application_name is not null`;

export async function seedLorawan(context: DemoContext): Promise<void> {
  await seedSensors(context);
  await context.db.query(UPLINKS);
  await context.db.query(JOINS_AND_STATUSES);
}
