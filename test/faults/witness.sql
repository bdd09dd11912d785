-- The fault test's instruments. They live in a schema of their own, which the product never reads.
create schema witness;

-- Heartbeats and their partitions follow this clock, so that a run can cross many midnights. It starts
-- far back, since a history delete takes nothing that is later than its request.
create table witness.clock as select -20000 as days_ahead;
create function witness.now() returns timestamptz language sql stable
  return now() + (select make_interval(days => days_ahead) from witness.clock);
create function witness.today() returns date language sql stable
  return (witness.now() at time zone 'UTC')::date;
alter table device_heartbeats alter received_at set default witness.now();

create function witness.skip_to(day date) returns void language plpgsql as $$
begin
  update witness.clock set days_ahead = days_ahead + greatest(0, day - witness.today());
  perform ensure_daily_partition('device_heartbeats', witness.today());
end $$;

-- Each report carries a number of its own in one of these fields.
create function witness.mark(item jsonb) returns int language sql immutable
  return coalesce(item ->> 'uptime_seconds', item ->> 'bytes', item #>> '{fields,f_cnt}', item ->> 'message',
    item ->> 'duration_ms', item ->> 'app_version')::int;
create function witness.digest(item jsonb) returns text language sql immutable
  return md5((item - 'device_id' - 'session_id')::text);

-- Tells whether a report that got no answer was stored, even if a purge has removed it since.
create table witness.written (mark int, digest text);
create function witness.note() returns trigger language plpgsql as $$
begin
  insert into witness.written select witness.mark(item), witness.digest(item) from to_jsonb(new) item;
  return null;
end $$;

-- Whoever holds a mark's advisory lock stops that report in mid-statement.
create function witness.gate() returns trigger language plpgsql as $$
begin
  perform pg_advisory_xact_lock_shared(0, witness.mark(to_jsonb(new)));
  return new;
end $$;

do $$
declare
  name text;
begin
  foreach name in array array['device_heartbeats', 'apk_download_events', 'lorawan_frames',
    'app_logs', 'app_crashes', 'app_traces', 'app_sessions'] loop
    execute format('create trigger gate before insert on %I for each row execute function witness.gate()', name);
    execute format('create trigger note after insert on %I for each row execute function witness.note()', name);
  end loop;
end $$;

-- Heartbeats as device_heartbeats would hold them, read without the product's own view.
create function witness.unpack(item jsonb) returns setof jsonb language plpgsql immutable as $$
begin
  if not item ? 'first_at' then
    return next item;
    return;
  end if;
  return query
  select jsonb_object_agg(key, value -> place)
  from jsonb_each(item), generate_series(0, jsonb_array_length(item -> 'received_at') - 1) place
  where jsonb_typeof(value) = 'array' group by place;
end $$;

-- Tells the heartbeats that retention took from those that a purge did. Only retention's delete asks the date.
-- Whoever holds a day's advisory lock stops any other erasure of its partition before the commit.
create table witness.expired (mark int, age_days int, was_spared boolean);
create function witness.note_removal() returns trigger language plpgsql as $$
begin
  if current_query() like '%witness.today()%' then
    insert into witness.expired
    select witness.mark(item), witness.today() - ((item ->> 'received_at')::timestamptz at time zone 'UTC')::date,
      not exists (select from devices where id = old.device_id and hold_reason is null)
    from witness.unpack(to_jsonb(old)) item;
  elsif tg_table_name ~ '\d$' and current_query() not like '%heartbeat_packer%' then
    perform pg_advisory_xact_lock_shared(1, right(tg_table_name, 8)::int);
  end if;
  return null;
end $$;
create trigger note_removal after delete on device_heartbeats for each row execute function witness.note_removal();
create trigger note_removal after delete on packed_heartbeats for each row execute function witness.note_removal();
