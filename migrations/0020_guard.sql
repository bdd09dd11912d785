alter table projects add approval_above integer;

-- When it last came off hold.
alter table devices add released_at timestamptz;

alter table bulk_operation_runs
  drop constraint bulk_operation_runs_status_check,
  add check (status in ('pending', 'running', 'completed', 'failed', 'aborted', 'cancelled')),
  add not_before timestamptz,
  add needs_approval boolean not null default false,
  add lapses_at timestamptz,
  add approved_by text,
  add approved_at timestamptz,
  -- When a run in the background was let go. One that is done within its request has none.
  add started_at timestamptz,
  -- The devices that the guard counted for it then.
  add reserved integer;
create index bulk_operation_runs_pending on bulk_operation_runs
  ((case when needs_approval then lapses_at else not_before end)) where status = 'pending';
create index bulk_operation_runs_reserving on bulk_operation_runs (project_id, started_at) where reserved > 0;

alter table cleanup_rules
  add notice_days integer not null default 0,
  add reason text,
  -- Who cannot approve its deletes. It stays when that user goes.
  add changed_by integer;

-- Null for batches from before there was a guard.
alter table deleted_device_batches add created_at timestamptz;
alter table deleted_device_batches alter created_at set default now();
create index deleted_device_batches_recent on deleted_device_batches (created_at);

-- The frozen ids of pending runs once more, so that a list can ask about each of its rows.
create table due_devices (
  id uuid not null,
  run_id uuid not null,
  primary key (run_id, id)
);
create index due_devices_by_id on due_devices (id);

create function keep_due_devices() returns trigger language plpgsql as $$
begin
  if new.status = 'pending' then
    insert into due_devices select unnest(device_ids), run_id from pending_device_batches where run_id = new.id;
  else
    delete from due_devices where run_id = new.id;
  end if;
  return null;
end $$;
create trigger keep_due_devices after update of status on bulk_operation_runs
  for each row when ((old.status = 'pending') <> (new.status = 'pending')) execute function keep_due_devices();

create function devices_deleted_by(run uuid) returns bigint language sql stable
  return (select coalesce(sum(size), 0) from deleted_device_batches where run_id = run);

-- The devices that a project has deleted in the last 24 hours, with those that its open runs have yet to.
create function deleted_last_day(project uuid) returns bigint language sql stable
  return (
    select coalesce(sum(size), 0) from deleted_device_batches batch
    where created_at > now() - interval '24 hours'
      and (select project_id from bulk_operation_runs where id = batch.run_id) = project
  ) + (
    select coalesce(sum(reserved - devices_deleted_by(id)), 0) from bulk_operation_runs
    where project_id = project and reserved > 0 and status = 'running' and resource || action <> 'cleanuphistory'
  );

-- The devices whose history it has deleted by name in that time.
create function erased_last_day(project uuid) returns bigint language sql stable
  return (
    select coalesce(sum(reserved), 0) from bulk_operation_runs
    where project_id = project and reserved > 0 and action = 'history' and started_at > now() - interval '24 hours');

-- The project's limit, if it has one. Deletes then take turns from here to their commit, so each counts all before it.
create function lock_guard(project uuid) returns integer language plpgsql as $$
begin
  if (select approval_above from projects where id = project) is not null then
    perform pg_advisory_xact_lock(hashtextextended('guard:' || project, 0));
  end if;
  return (select approval_above from projects where id = project);
end $$;

-- Follows every statement that deletes devices, so nothing can go round it, and it counts what really went.
create function check_guard(run_id uuid) returns void language plpgsql as $$
declare
  run bulk_operation_runs := (select stored from bulk_operation_runs stored where id = run_id);
  most integer;
begin
  if run.started_at is not null then
    if run.approved_at is null and devices_deleted_by(run.id) > run.reserved then
      raise exception 'More devices would go than the guard counted' using errcode = 'FS003';
    end if;
  elsif devices_deleted_by(run.id) > 0 then
    most := lock_guard(run.project_id);
    if most is not null and deleted_last_day(run.project_id) > most then
      raise exception 'This delete needs approval' using errcode = 'FS003';
    end if;
  end if;
end $$;

-- Whether a rule decides over a device of this kind with these tags, as `decidingRule` has it. Null if there is no such rule.
create function rule_decides(rule uuid, device_kind text, device_tags text[]) returns boolean language sql stable strict
  return (
    with covering as (
      select id, days, created_at, array_remove(array[rival.device_kind], null)
        || array(select '+' || unnest(needed)) || array(select '-' || unnest(barred)) as conditions
      from cleanup_rules rival,
        coalesce(string_to_array(tag, ','), '{}') needed, coalesce(string_to_array(not_tag, ','), '{}') barred
      where project_id = (select project_id from cleanup_rules where id = rule) and kind = 'silent_devices'
        and coalesce(rival.device_kind = rule_decides.device_kind, true) and device_tags @> needed and not device_tags && barred
    )
    select id is not distinct from (
      select id from covering own
      where not exists (select from covering where conditions @> own.conditions and not conditions <@ own.conditions)
      order by days desc, date_trunc('milliseconds', created_at), id limit 1)
    from cleanup_rules where id = rule);

-- Neither the guard nor an approver counted these devices, so they leave the run for good, whatever changes later.
create function skip_frozen(run uuid, spared uuid[], why text) returns void language sql strict begin atomic
  update pending_device_batches set device_ids = array(select unnest(device_ids) except select unnest(spared))
  where run_id = run;
  delete from due_devices where run_id = run and id = any(spared);
  update bulk_operation_runs set skipped = skipped + cardinality(spared), failures = failures || (
    select coalesce(jsonb_strip_nulls(jsonb_agg(shown)), '[]') from (
      select item.id, why as reason, case why when 'on_hold' then hold_reason end as detail
      from unnest(spared) item (id) left join devices using (id)
      order by item.id limit greatest(0, 10000 - jsonb_array_length(failures))
    ) shown)
  where id = run;
end;

-- Lets a run with frozen work go, or makes it wait. Gives what it has newly begun to wait for: 'approval' or 'time'.
-- `weighed` is 'devices' for its frozen ids, 'history' for the devices that it names, and 'always' or 'never'.
create function admit_run(run_id uuid, weighed text) returns text
language plpgsql set enable_seqscan = off set jit = off as $$
declare
  run bulk_operation_runs := (select stored from bulk_operation_runs stored where id = run_id);
  most integer := lock_guard(run.project_id);
  own integer;
  held uuid[];
  earlier bigint;
  asks boolean;
  waits boolean;
begin
  if most is not null and weighed = 'history' then
    -- Held ones too: each step looks at the holds anew, so one that is released meanwhile loses its history.
    own := (select count(*) from devices where project_id = run.project_id
      and id in (select jsonb_array_elements_text(run.params -> 'device_ids')::uuid));
    earlier := erased_last_day(run.project_id);
  elsif most is not null then
    select array_agg(id) filter (where hold_reason is not null), count(*) filter (where hold_reason is null
        and (select last_seen_at > (run.params ->> 'spare_seen_after')::timestamptz
          from device_last_status where device_id = id) is not true)
      into held, own from devices
      where id = any(array(select unnest(device_ids) from pending_device_batches frozen where frozen.run_id = run.id))
        and (project_id = run.project_id) is true;
    earlier := deleted_last_day(run.project_id);
  end if;
  asks := most is not null and run.approved_at is null
    and (weighed = 'always' or weighed <> 'never' and own > 0 and earlier + own > most);
  waits := asks or coalesce(run.not_before > now(), false);
  if (not waits or run.approved_at is not null) and weighed <> 'never' then
    perform skip_frozen(run.id, held, 'on_hold');
  end if;
  update bulk_operation_runs set
    status = case when waits then 'pending' else 'running' end,
    needs_approval = asks,
    lapses_at = case when asks then now() + case resource when 'guard' then interval '24 hours' else interval '72 hours' end end,
    started_at = case when not waits then now() end,
    reserved = case when not waits then own end,
    updated_at = now(), progressed_at = now()
  where id = run.id;
  return case when asks then 'approval' when waits and run.status <> 'pending' then 'time' end;
end $$;
