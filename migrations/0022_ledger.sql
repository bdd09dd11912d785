-- Every key that has signed here. Whatever it signed stays valid after a rotation.
create table signing_keys (
  key_id text primary key,
  public_key text not null,
  created_at timestamptz not null default now()
);

-- json and not jsonb, so that a receipt is served as it was first written.
create table receipts (
  run_id uuid primary key references bulk_operation_runs,
  document json not null
);
create table device_receipts (
  run_id uuid not null references receipts,
  -- The device's. It is not called device_id, which marks a table of history.
  id uuid not null,
  document json not null,
  primary key (run_id, id)
);

-- What the ledger has yet to be told. A name says which fact it is, so none is written twice.
create table ledger_outbox (
  place bigint generated always as identity primary key,
  name text not null unique,
  type text not null,
  -- Null for what belongs to the installation.
  project_id uuid,
  run_id uuid,
  details jsonb not null,
  created_at timestamptz not null default now()
);

-- The ledger's entries that this database knows of. The bucket having more is how a restore shows.
create table ledger_entries (
  position bigint primary key,
  installation text not null,
  name text not null,
  -- A project's id, or 'installation'.
  chain text not null,
  seq bigint not null,
  digest text not null,
  etag text not null,
  unique (chain, seq)
);
create index ledger_entries_name on ledger_entries (name);

-- True in a transaction that repeats what the ledger says, or moves a token aside.
create function is_replaying() returns boolean language sql stable
  return coalesce(current_setting('fleetsweep.replaying', true), '') = 'on';

create function tell_ledger(entry_type text, subject text, project uuid, run uuid, facts jsonb default '{}')
returns void language plpgsql set enable_seqscan = off as $$
begin
  if is_replaying() or exists (select from ledger_entries where name = entry_type || ':' || subject) then
    return;
  end if;
  insert into ledger_outbox (name, type, project_id, run_id, details)
  values (entry_type || ':' || subject, entry_type, coalesce(project, (select project_id from bulk_operation_runs where id = run)), run, facts)
  on conflict do nothing;
  perform wake_job('ledger');
end $$;

create function tell_ledger_of_batch(run uuid, seq integer, size integer) returns void language sql
  return tell_ledger('devices', concat_ws(':', run, seq, size), null, run, jsonb_build_object('batch', seq));

create function deletes_devices(run bulk_operation_runs) returns boolean language sql immutable
  return run.resource || '.' || run.action in ('devices.delete', 'cleanup.devices', 'cleanup.all');

-- Triggers, so that no way of deleting can go round the ledger.
create function tell_ledger_of_row() returns trigger language plpgsql as $$
begin
  case tg_table_name
    when 'deleted_device_batches' then
      perform tell_ledger_of_batch(new.run_id, new.seq, new.size);
    when 'bulk_operation_runs' then
      -- One that waited and deleted nothing counts too, or a restore would let it run after all.
      if not deletes_devices(new) then
        perform tell_ledger('withdrawn', new.id::text, new.project_id, null, jsonb_build_object('operation_id', new.id));
      elsif new.step > 0 or new.status = 'cancelled' or exists (select from deleted_device_batches where run_id = new.id) then
        perform tell_ledger('ended', new.id::text, null, new.id);
      end if;
    when 'purge_jobs' then
      perform tell_ledger('receipt', new.run_id::text, null, new.run_id);
    when 'signing_keys' then
      perform tell_ledger('key', new.key_id, null, null, jsonb_build_object('public_key', new.public_key));
  end case;
  return null;
end $$;
create trigger tell_ledger after insert on deleted_device_batches for each row execute function tell_ledger_of_row();
create trigger tell_ledger after update of finished_at on bulk_operation_runs for each row
  when (old.finished_at is null and new.finished_at is not null
    and (deletes_devices(new) or new.status = 'cancelled' and (old.status = 'pending' or new.resource = 'cleanup')))
  execute function tell_ledger_of_row();
create trigger tell_ledger after update of status on purge_jobs for each row
  when (old.status <> 'completed' and new.status = 'completed') execute function tell_ledger_of_row();
create trigger tell_ledger after insert on signing_keys for each row execute function tell_ledger_of_row();

-- A restore gives users' numbers out again, so a user is known by number and time of creation.
create function tell_ledger_of_accounts() returns trigger language plpgsql as $$
begin
  perform tell_ledger(tg_table_name, gen_random_uuid()::text, null, null,
    jsonb_build_object('removed', jsonb_agg(jsonb_build_object('id', id, 'created_at', created_at))))
  from removed having count(*) > 0;
  return null;
end $$;
create trigger tell_ledger after delete on users
  referencing old table as removed for each statement execute function tell_ledger_of_accounts();
create trigger tell_ledger after delete on api_keys
  referencing old table as removed for each statement execute function tell_ledger_of_accounts();

-- For the same reason, a login of a user whom a restore has lost must not fit the next one with that number.
alter table users alter session_epoch set default floor(random() * 1e9);

-- Begins the ledger with all that the database knows. Run it by hand only if the bucket's ledger is gone.
create function restart_ledger() returns void language plpgsql as $$
declare
  run bulk_operation_runs;
begin
  delete from ledger_entries;
  perform tell_ledger('key', key_id, null, null, jsonb_build_object('public_key', public_key)) from signing_keys;
  for run in select * from bulk_operation_runs where id in (select run_id from deleted_device_batches) order by created_at loop
    perform tell_ledger_of_batch(run_id, seq, size) from deleted_device_batches where run_id = run.id order by seq;
    perform tell_ledger('ended', run.id::text, null, run.id) where run.finished_at is not null;
    perform tell_ledger('receipt', run.id::text, null, run.id) from purge_jobs where run_id = run.id and status = 'completed';
    perform tell_ledger('undone', run.id::text, null, run.id, jsonb_build_object('undone_at', undone_at, 'undone_by', undone_by))
    from restored_runs where run_id = run.id and undone_at is not null;
  end loop;
end $$;

create table restores (
  id integer generated always as identity primary key,
  noticed_at timestamptz not null default now(),
  -- Until the whole ledger has been read and each delete is pending again.
  is_open boolean not null default true,
  paused_rules uuid[] not null default '{}',
  users_deleted integer not null default 0,
  keys_revoked integer not null default 0
);
create unique index restores_open on restores (is_open) where is_open;

-- The deletes of which a restore had lost some or all.
create table restored_runs (
  run_id uuid primary key references bulk_operation_runs,
  restore_id integer not null references restores,
  -- The delete that a person asked for, where this one only repeated it after an earlier restore.
  first_run_id uuid not null,
  -- Whether the restored database had itself deleted devices in this run, whose history it may still hold.
  had_begun boolean not null,
  unlink_tables text[] not null default '{}',
  is_settled boolean not null default false,
  returned integer not null default 0,
  on_hold integer not null default 0,
  redo_id uuid,
  undone_at timestamptz,
  undone_by text
);
create index restored_runs_first on restored_runs (first_run_id);

-- Devices that the ledger names as deleted and a restore has brought back.
create table returned_devices (
  id uuid primary key,
  run_id uuid not null,
  -- False once an owner has undone the delete.
  is_refused boolean not null default true,
  is_frozen boolean not null default false,
  -- While it is refused, its own token is kept here and its row has one that nobody holds.
  token_hash text collate "C",
  stand_in text collate "C"
);
create index returned_devices_run on returned_devices (run_id);

create function is_refused(device uuid) returns boolean language sql stable
  return exists (select from returned_devices where id = device and is_refused);

-- What was deleted after a run that a restore had lost, and is not purged yet. It may be the same devices, with
-- their history kept or still to be exported. `or_unlinked` adds those whose finished purge left rows without a device.
create function deleted_since_restore(run uuid, or_unlinked boolean default false) returns setof uuid
language plpgsql stable rows 10 as $$
begin
  if exists (select from restored_runs where run_id = run) then
    return query select unnest(device_ids) from deleted_device_batches later
    where run_id <> run and project_of_run(run_id) = project_of_run(run)
      and created_at > (select max(created_at) from deleted_device_batches where run_id = run)
      and not exists (select from purge_jobs where run_id = later.run_id and status = 'completed'
        and not (or_unlinked and unlink_tables <> '{}'));
  end if;
end $$;

-- Such a token may work again, so KV, which cannot forget at once, is never told of it.
alter table revoked_tokens add suspended boolean not null default false;

drop trigger retire_token on devices;
create trigger retire_token after update of token_hash on devices
  for each row when (old.token_hash is distinct from new.token_hash and not is_replaying()) execute function retire_token();

create function forget_returned() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  if exists (select from returned_devices) then
    with gone as (delete from returned_devices where id = any(array(select id from removed)) returning token_hash)
    update revoked_tokens set suspended = false, revoked_at = now() where token_hash = any(array(select token_hash from gone));
  end if;
  return null;
end $$;
create trigger forget_returned after delete on devices
  referencing old table as removed for each statement execute function forget_returned();

select restart_ledger();
