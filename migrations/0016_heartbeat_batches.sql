-- A heartbeat is sent again when its batcher is lost, maybe after the commit. Its id begins with its
-- time, so that the cron can cut off the old ones.
create table heartbeat_receipts (id uuid primary key);

-- The heartbeat whose reply holds the command, so that a repeat of it gets the same reply.
alter table fcm_dispatches add handed_with uuid;
create index fcm_dispatches_handed on fcm_dispatches (handed_with) where status = 'delivered';

create type heartbeat_report as (
  id uuid,
  token_hash text,
  dated timestamptz,
  battery_pct smallint,
  charging boolean,
  temperature_c numeric,
  memory_pressure_pct smallint,
  uptime_seconds bigint,
  network text,
  unity text,
  agent_version text,
  model text,
  manufacturer text,
  os_version text
);

-- `turn` counts one device's reports within a batch.
create type admitted_heartbeat as (device_id uuid, turn bigint, report heartbeat_report);

-- Stores an array of reports, and gives a row for each, in order. `outcome` is 'stored', or else the
-- token's state. Unless `wait` is true, 'live' asks for the report again, alone: its device was locked, or
-- its commands are long, and enough of those would make the whole batch's reply too large to deliver.
--
-- A delete needs the opposite of the lock on devices, so a report either commits first and is purged, or
-- finds no device. Its plans are kept, so one that was made while a table was small must not scan it.
create function store_heartbeats(batch json, wait boolean) returns table (outcome text, dispatches json)
language plpgsql
set plan_cache_mode = force_generic_plan set jit = off
set enable_seqscan = off set enable_hashjoin = off set enable_mergejoin = off as $$
declare
  reports heartbeat_report[] := array(select json_populate_recordset(null::heartbeat_report, batch));
  admitted admitted_heartbeat[];
begin
  if wait then
    -- Devices in id order and then their status, as a delete locks them.
    perform from device_last_status where device_id = any(array(
      select id from devices where token_hash = any(array(select token_hash from unnest(reports)))
      order by id for key share))
    order by device_id for no key update;
  end if;

  with locked as materialized (
    select device.id as device_id, sent.id, sent.ordinality::int as place
    from unnest(reports) with ordinality sent,
      lateral (select id from devices where token_hash = sent.token_hash for key share skip locked) device,
      lateral (select from device_last_status where device_id = device.id for no key update skip locked) status
  ),
  receipted as (insert into heartbeat_receipts select id from locked on conflict do nothing returning id)
  select array_agg(row(device_id, turn, reports[place])::admitted_heartbeat) into admitted
  from (
    select *, row_number() over (partition by device_id order by place) as turn
    from locked where id = any(array(select id from receipted))
  ) fresh;

  insert into device_heartbeats (device_id, battery_pct, charging, temperature_c, memory_pressure_pct,
    uptime_seconds, network, unity, agent_version)
  select device_id, (report).battery_pct, (report).charging, round((report).temperature_c, 2),
    (report).memory_pressure_pct, (report).uptime_seconds, (report).network, (report).unity, (report).agent_version
  from unnest(admitted);

  for this_turn in 1 .. (select coalesce(max(turn), 0) from unnest(admitted)) loop
    with sent as materialized (
      select device_id, coalesce((report).dated, now()) as at, (report).* from unnest(admitted) where turn = this_turn
    ),
    late as (
      update device_last_status known set last_seen_at = greatest(last_seen_at, now()), clock_lag = now() - at
      from sent where known.device_id = sent.device_id and not is_latest(at, known)
    )
    -- A missing reading becomes unknown; a missing fact about the device keeps its last value.
    update device_last_status known set
      last_seen_at = greatest(last_seen_at, now()), clock_lag = now() - at, reported_at = believed(at),
      battery_pct = sent.battery_pct, charging = sent.charging, network = sent.network, unity = sent.unity,
      agent_version = coalesce(sent.agent_version, known.agent_version),
      model = coalesce(sent.model, known.model),
      manufacturer = coalesce(sent.manufacturer, known.manufacturer),
      os_version = coalesce(sent.os_version, known.os_version)
    from sent where known.device_id = sent.device_id and is_latest(at, known);
  end loop;

  update fcm_dispatches command set status = 'delivered', delivered_at = now(), handed_with = (report).id
  from unnest(admitted) sent where turn = 1 and command.device_id = sent.device_id and status = 'pending';

  return query
  select case when is_long then 'live'
      else coalesce((select 'stored' from heartbeat_receipts where id = sent.id), token_state(sent.token_hash)) end,
    case when not is_long then commands end
  from unnest(reports) with ordinality sent,
    lateral (
      select json_agg(json_build_object('request_id', request_id, 'action', action, 'payload', payload) order by created_at)
      from fcm_dispatches where handed_with = sent.id and status = 'delivered') handed (commands),
    lateral (select not wait and octet_length(commands::text) > 4096) size (is_long)
  order by ordinality;
end $$;
