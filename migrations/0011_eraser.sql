-- A run can stay open for longer than 2³¹ ms, and erase more than 2³¹ rows.
alter table bulk_operation_runs drop processed_items;
alter table bulk_operation_runs
  alter duration_ms type bigint,
  alter total_items type bigint,
  alter succeeded type bigint,
  alter skipped type bigint,
  -- By table, what the run itself has removed, and the part of it that was its deleted devices'.
  add rows_removed jsonb not null default '{}',
  add device_rows jsonb not null default '{}',
  -- The part of `skipped` that is rows and not devices.
  add held_rows bigint not null default 0,
  -- True where the run and its audit entries hold what was typed into the request. Its receipt says so.
  add keeps_input boolean not null default false,
  -- updated_at also moves when an attempt fails, so it cannot tell that work is stuck.
  add progressed_at timestamptz not null default now();
alter table bulk_operation_runs
  add processed_items bigint not null generated always as (succeeded + failed + skipped) stored;
alter table device_exports add progressed_at timestamptz not null default now();
alter table purge_jobs add progressed_at timestamptz not null default now(), add cursor jsonb not null default '{}';

create or replace function claim_run_step(run_id uuid, expected_step integer) returns void language plpgsql as $$
begin
  -- A step's foreign keys lock the user sooner or later. Deleting a user takes the user and then the run.
  perform from users where id = (select user_id from bulk_operation_runs where id = run_id) for key share;
  update bulk_operation_runs set step = step + 1, error = null, updated_at = now(), progressed_at = now()
  where id = run_id and status = 'running' and step = coalesce(expected_step, step);
  if not found then
    raise exception 'run % has moved on', run_id using errcode = 'FS001';
  end if;
end $$;

create function add_counts(a jsonb, b jsonb) returns jsonb language sql immutable as $$
  select coalesce(jsonb_object_agg(key, total), '{}')
  from (
    select key, sum(value::bigint) as total
    from (select * from jsonb_each_text(a) union all select * from jsonb_each_text(b)) counts group by key
  ) sums
$$;

create function refuse_leftover(relation text) returns void language plpgsql as $$
begin
  raise exception 'Rows remain in %, but deleting them removed nothing', relation;
end $$;

-- The sources say which kinds there are.
alter table devices drop constraint devices_kind_check;

-- The eraser walks a project's devices in id order, and then its rows of no device in time order.
create index devices_by_project on devices (project_id, id);
create index app_sessions_unowned on app_sessions (project_id, received_at) where device_id is null;
create index app_logs_unowned on app_logs (project_id, received_at) where device_id is null;
create index app_traces_unowned on app_traces (project_id, received_at) where device_id is null;
create index app_crashes_unowned on app_crashes (project_id, received_at) where device_id is null;

-- A report can come before its device or its session. It then keeps hashes of the names that it gave.
alter table app_logs add device_hash bytea, add session_hash bytea;
alter table app_traces add device_hash bytea, add session_hash bytea;
alter table app_crashes add device_hash bytea, add session_hash bytea;
create index app_logs_before_device on app_logs (device_hash) where device_hash is not null;
create index app_logs_before_session on app_logs (session_hash) where session_hash is not null;
create index app_traces_before_device on app_traces (device_hash) where device_hash is not null;
create index app_traces_before_session on app_traces (session_hash) where session_hash is not null;
create index app_crashes_before_device on app_crashes (device_hash) where device_hash is not null;
create index app_crashes_before_session on app_crashes (session_hash) where session_hash is not null;

-- For a removed session, the device that it belonged to. Reports under its token go there while that lives.
alter table app_tombstones add heir uuid;

-- Open work keeps its counts and starts its walk again, which finds only what is left.
insert into pending_device_batches (run_id, seq, device_ids)
select run_id, seq, array_agg(id)
from (
  select run.id as run_id, device.id, (row_number() over (partition by run.id order by device.id) - 1) / 10000 as seq
  from bulk_operation_runs run
  cross join lateral (select (state ->> 'part')::int - case action when 'all' then 4 else 0 end as past_devices) place
  join devices device on device.project_id = run.project_id and device.created_at <= run.created_at
  where resource = 'cleanup' and action in ('all', 'devices') and status = 'running' and (
    past_devices < 0 or past_devices = 0 and coalesce(
      (device.created_at, device.id) > ((state #>> '{after,0}')::timestamptz, (state #>> '{after,1}')::uuid), true))
) ahead
group by run_id, seq;

update bulk_operation_runs set
  rows_removed = coalesce(state -> 'rows', '{}'),
  -- A receipt that was handed out counts all of these as its devices', and the one that is kept must agree.
  device_rows = case when action = 'all' and status = 'completed' then coalesce(state -> 'rows', '{}') - 'devices' else '{}' end,
  held_rows = case when action = 'history' then skipped when status = 'running' then 0 else (state ->> 'held_rows')::bigint end,
  state = '{}'
where resource = 'cleanup';

update purge_jobs set cursor = jsonb_build_object('group', cursor_batch);
alter table purge_jobs drop cursor_batch, drop cursor_offset, drop slice_size;
drop function remove_device_rows;

update bulk_operation_runs set keeps_input = true
where resource = 'devices'
  and (params -> 'filter' ?| array['query', 'application', 'agent_version'] or failures @> '[{"reason": "malformed_id"}]');
update bulk_operation_runs set idempotency_key = encode(sha256(convert_to(idempotency_key, 'UTF8')), 'hex')
where idempotency_key is not null;
