-- A frame's received_at is what its network said. Its age goes by arrived_at, which is our own clock.
alter table lorawan_frames add arrived_at timestamptz not null default now();

-- A frame that is stored already arrived no earlier than its device, or than any frame stored before it.
update lorawan_frames frame set arrived_at = least(now(), greatest(known.at, enrolled.created_at))
from (select device_id, event_key, max(received_at) over (order by id) as at from lorawan_frames) known
left join devices enrolled on enrolled.id = known.device_id
where frame.device_id = known.device_id and frame.event_key = known.event_key;
create index lorawan_frames_by_arrival on lorawan_frames (device_id, arrived_at);

alter table device_last_status
  -- The date of the report that gave this state. Null if that date could not be right.
  add reported_at timestamptz,
  -- By how much the last report's date was behind its arrival.
  add clock_lag interval,
  -- The alias that a network server gave the device. Any other alias is an admin's.
  add given_name text;

update device_last_status set (reported_at, given_name) = (
  select least(received_at, now()), case when fields ->> 'device_name' = alias then alias end
  from lorawan_frames where device_id = devices.id order by received_at desc, id desc limit 1
)
from devices where id = device_id and kind = 'lorawan';

-- Ingest sets given_name along with the alias. After any other rename it matches no alias, ever again.
create function keep_chosen_name() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  update device_last_status set given_name = '' where device_id = new.id and given_name is distinct from new.alias;
  return null;
end $$;
create trigger keep_chosen_name after update of alias on devices
  for each row when (new.kind = 'lorawan' and old.alias <> new.alias) execute function keep_chosen_name();

-- LoRaWAN is no older. A gateway or phone that has not found the time says 1970, 1980 or 2000.
create function believed(dated timestamptz) returns timestamptz language sql stable
  return case when dated between '2015-01-01Z' and now() + interval '10 minutes' then least(dated, now()) end;

-- Whether a report with this date tells the device's latest state. A clock that was set wrong must not
-- freeze that state, so a report also counts if its clock has kept step with ours since the one before.
create function is_latest(dated timestamptz, known device_last_status) returns boolean language sql stable
  return known.reported_at is null or coalesce(
    believed(dated) >= known.reported_at
    or (known.last_seen_at < now() - interval '1 minute'
      and now() - dated - known.clock_lag between interval '-30 seconds' and interval '30 seconds'),
    false);

-- A replaced token's device still exists. The audit entry shares its time with the revocation.
alter table revoked_tokens add replaced boolean not null default false;
update revoked_tokens set replaced = true
where revoked_at in (select created_at from audit_log where event = 'device.token.issued');

create function token_state(hash text) returns text language sql stable
  return coalesce(
    (select 'live' from devices where token_hash = hash),
    (select case when replaced then 'replaced' else 'deleted' end from revoked_tokens where token_hash = hash),
    'unknown');

-- A command was meant for whoever held the old token: a recovered phone must not receive its old wipe.
-- A trigger takes a new snapshot, so it also sees a command that was queued while the update waited.
create function retire_token() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  insert into revoked_tokens (token_hash, replaced) select old.token_hash, true where old.token_hash is not null
  on conflict (token_hash) do update set replaced = true;
  update fcm_dispatches
  set status = 'closed', outcome = 'cancelled', message = 'The device was given a new token.', closed_at = now()
  where device_id = new.id and status = 'pending';
  return null;
end $$;
create trigger retire_token after update of token_hash on devices
  for each row when (old.token_hash is distinct from new.token_hash) execute function retire_token();
