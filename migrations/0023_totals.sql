-- What /metrics reports, kept by triggers in the transaction of each change, so no crash can make it drift.
-- A project's total is the sum of its rows. It has as many as it ever had writers at one moment.
create table project_totals (
  id bigint generated always as identity primary key,
  project_id uuid not null,
  counts jsonb not null
) with (fillfactor = 50);
create index project_totals_project on project_totals (project_id);

create aggregate sum_counts(jsonb) (sfunc = add_counts, stype = jsonb, initcond = '{}');

-- Takes a row that no other transaction holds, or makes one. It never waits, so it cannot deadlock.
create function add_to_totals(project uuid, added jsonb, sign integer) returns void language plpgsql as $$
begin
  added := (select jsonb_object_agg(key, sign * value::bigint) from jsonb_each_text(added));
  update project_totals set counts = add_counts(counts, added)
  where id = (select id from project_totals where project_id = project limit 1 for update skip locked);
  if not found then
    insert into project_totals (project_id, counts) values (project, added);
  end if;
end $$;

-- What one row counts for. A name's parts are set apart by spaces. The bounds are the histogram's, plus one.
create function run_counts(run bulk_operation_runs) returns jsonb language sql stable as $$
  select jsonb_build_object(
    concat_ws(' ', 'runs', run.resource, run.action, run.status), 1,
    concat_ws(' ', 'items', run.resource, run.action, 'succeeded'), run.succeeded,
    concat_ws(' ', 'items', run.resource, run.action, 'failed'), run.failed,
    concat_ws(' ', 'items', run.resource, run.action, 'skipped'), run.skipped
  ) || case when (run.resource, run.action) = ('devices', 'delete') and run.duration_ms is not null
    then jsonb_build_object(
      'delete_ms', run.duration_ms,
      'deletes ' || width_bucket(run.duration_ms, '{26,51,101,251,501,1001,2501,5001,10001}'::bigint[]), 1)
    else '{}' end
$$;

create function purge_counts(job purge_jobs) returns jsonb language sql stable as $$
  select jsonb_build_object(
    'purges ' || job.status, 1,
    'purges_enqueued', (job.enqueued_at is not null)::int,
    'purges_verified', (job.verified_at is not null)::int
  ) || (select coalesce(jsonb_object_agg('purged ' || key, value), '{}') from jsonb_each(job.rows_deleted))
$$;

create function project_of_run(run_id uuid) returns uuid language plpgsql stable as $$
begin
  return (select project_id from bulk_operation_runs where id = run_id);
end $$;

-- Adds the rows in `changed`, or with an argument of -1 takes them off. An update does both.
create function keep_totals() returns trigger language plpgsql as $$
declare
  sign integer := tg_argv[0];
begin
  if tg_table_name = 'bulk_operation_runs' then
    perform add_to_totals(project_id, sum_counts(run_counts(changed)), sign) from changed group by project_id;
  elsif tg_table_name = 'purge_jobs' then
    perform add_to_totals(project_of_run(run_id), sum_counts(purge_counts(changed)), sign)
    from changed group by project_of_run(run_id);
  else
    perform add_to_totals(project_of_run(run_id), jsonb_build_object('devices_deleted', sum(size)), sign)
    from changed group by project_of_run(run_id);
  end if;
  return null;
end $$;

create trigger count_inserted after insert on bulk_operation_runs
  referencing new table as changed execute function keep_totals('1');
create trigger count_updated after update on bulk_operation_runs
  referencing new table as changed execute function keep_totals('1');
create trigger uncount_updated after update on bulk_operation_runs
  referencing old table as changed execute function keep_totals('-1');
create trigger count_inserted after insert on purge_jobs
  referencing new table as changed execute function keep_totals('1');
create trigger count_updated after update on purge_jobs
  referencing new table as changed execute function keep_totals('1');
create trigger uncount_updated after update on purge_jobs
  referencing old table as changed execute function keep_totals('-1');
create trigger count_inserted after insert on deleted_device_batches
  referencing new table as changed execute function keep_totals('1');

-- Creating the triggers has locked writers out, so nothing is counted twice or missed.
insert into project_totals (project_id, counts)
select project_id, sum_counts(counts) from (
  select project_id, run_counts(run) as counts from bulk_operation_runs run
  union all select project_of_run(run_id), purge_counts(job) from purge_jobs job
  union all select project_of_run(run_id), jsonb_build_object('devices_deleted', size) from deleted_device_batches
) past
group by project_id;

-- The lists of runs, and the gauges, read only what is open or has failed.
create index bulk_operation_runs_resource on bulk_operation_runs (project_id, resource, created_at, id);
create index bulk_operation_runs_active on bulk_operation_runs (project_id, created_at, id)
  where status in ('pending', 'running');
create index bulk_operation_runs_failed on bulk_operation_runs (project_id, created_at, id)
  where status in ('failed', 'aborted');
create index purge_jobs_failed on purge_jobs (run_id) where status = 'failed';
create index device_exports_unfinished on device_exports (status) where status in ('running', 'failed');

create index audit_log_event on audit_log (project_id, event, id);
create index audit_log_actor on audit_log (project_id, lower(actor_name), id);
create index audit_log_admin on audit_log (project_id, admin_id, id);
create index audit_log_time on audit_log (project_id, created_at);

-- The devices that an entry names, the aliases that it gives one device, and its run, each after the project's id.
-- A run's entries are found through the devices that it deleted, so a delete adds one key here and not a hundred.
create function audit_subjects(project uuid, event text, details jsonb) returns text[]
language plpgsql immutable cost 1000 as $$
begin
  return array(
    select project || ' ' || kind || ' ' || lower(name #>> '{}')
    from (
      values ('device', '$.device_id'::jsonpath), ('device', '$.device_ids[*]'), ('device', '$.devices[*].id'),
        ('alias', '$.alias'), ('alias', '$.previous_alias'), ('run', '$.operation_id')
    ) paths (kind, path), jsonb_path_query(details, path) name
    where project is not null and jsonb_typeof(name) = 'string'
      and (kind = 'run' or event not like 'device.hard_delete.%'));
end $$;
-- Whoever fills the pending list has to empty it, so it is kept short.
create index audit_log_subjects on audit_log using gin (audit_subjects(project_id, event, details))
  with (gin_pending_list_limit = 64);
