-- Beside device_ids, and null in a batch from before this migration. They find a deleted device, and
-- let the ledger refuse one that a restored database has never heard of.
alter table deleted_device_batches
  add serial_hashes bytea[], add dev_eui_hashes bytea[], add app_id_hashes bytea[], add token_hashes bytea[];
alter table deleted_device_batches
  alter serial_hashes set storage external, alter dev_eui_hashes set storage external,
  alter app_id_hashes set storage external, alter token_hashes set storage external;

-- A row for each batch. A job fills in `keys` after the delete has answered; until then the batch is read whole.
create table trace_index (
  id bigint generated always as identity primary key,
  project_id uuid not null,
  run_id uuid not null,
  seq integer not null,
  keys bigint[]
);
alter table trace_index alter keys set storage external;
create index trace_index_keys on trace_index using gin (keys) with (fastupdate = off);
create index trace_index_waiting on trace_index (project_id) where keys is null;

-- A key only says which batches to read, so two names may share one.
create function trace_key(project uuid, name text) returns bigint language sql immutable
  return hashtextextended(project::text || name, 0);

-- Asks the Worker to send a job's message once this transaction has committed. Each is listed once, however many rows ask.
create function wake_job(kind text) returns text language sql
  return (
    select set_config('fleetsweep.woken', concat_ws(',', woken, kind || ':all'), true)
    from current_setting('fleetsweep.woken', true) woken where strpos(coalesce(woken, ''), kind || ':all') = 0);

create function await_trace() returns trigger language plpgsql as $$
begin
  insert into trace_index (project_id, run_id, seq) select project_id, id, new.seq from bulk_operation_runs where id = new.run_id;
  perform wake_job('trace');
  return null;
end $$;
create trigger await_trace after insert on deleted_device_batches for each row execute function await_trace();

insert into trace_index (project_id, run_id, seq)
select project_id, run_id, seq from deleted_device_batches join bulk_operation_runs run on run.id = run_id
order by run.created_at, seq;

-- The table is small and its keys are not, so the planner would rather read them all.
create function traced_batches(project uuid, names text[]) returns table (batch bigint, run_id uuid, seq integer)
language plpgsql stable set enable_seqscan = off as $$
declare
  wanted bigint[] := array(select trace_key(project, name) from unnest(names) name where name is not null);
begin
  return query
  select id, traced.run_id, traced.seq from trace_index traced where keys && wanted and (project_id = project) is true
  union all
  select id, traced.run_id, traced.seq from trace_index traced where keys is null and project_id = project;
end $$;

-- The project's deleted devices that have one of these ids, or had this alias.
create function deleted_named(project uuid, ids uuid[], named text) returns table (id uuid, run_id uuid)
language sql stable as $$
  select item.id, run_id
  from traced_batches(project, ids::text[] || btrim(as_read(named))) join deleted_device_batches using (run_id, seq),
    unnest(device_ids, aliases) item (id, alias)
  where item.id = any(ids) or lower(item.alias) = lower(named)
$$;
