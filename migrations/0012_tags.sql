alter table devices
  add column tags text[] not null default '{}' constraint devices_tag_count check (cardinality(tags) <= 50),
  -- When an agent enrolled under an imported device's alias, and so became that device.
  add column claimed_at timestamptz,
  -- True for every device that shares its serial, and for a while after it has stopped doing so.
  add column twinned boolean not null default false;

create index devices_by_tag on devices using gin (tags) with (fastupdate = off) where tags <> '{}';

-- An index of devices.tags in alias order, which no index on an array can give. Only triggers write it.
create table device_tags (
  -- The device's. It is not called device_id, which marks a table of history.
  id uuid not null,
  tag text not null,
  project_id uuid not null,
  lower_alias text not null,
  primary key (id, tag)
);
create index device_tags_by_alias on device_tags (project_id, tag, lower_alias, id);

-- A function keeps its plans, so one that was made while a table was small must not scan it.
create function index_tags() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  if old.tags <> '{}' then
    delete from device_tags where id = old.id and (tag <> all(new.tags) or old.alias <> new.alias);
  end if;
  insert into device_tags select new.id, unnest(new.tags), new.project_id, lower(new.alias) on conflict do nothing;
  return null;
end $$;
create trigger index_new_tags after insert on devices
  for each row when (new.tags <> '{}') execute function index_tags();
create trigger index_changed_tags after update of tags, alias on devices
  for each row when (old.tags <> new.tags or (old.alias <> new.alias and new.tags <> '{}'))
  execute function index_tags();

-- Once for each statement. A foreign key would run a query for each deleted device.
create function unindex_tags() returns trigger language plpgsql set enable_seqscan = off as $$
begin
  delete from device_tags where id = any(array(select id from removed where tags <> '{}'));
  return null;
end $$;
create trigger unindex_tags after delete on devices
  referencing old table as removed for each statement execute function unindex_tags();

-- An app's hardware_id is an id of its own making, and no serial.
create index devices_by_serial on devices (lower(hardware_id)) where hardware_id is not null and kind <> 'app';
-- Postgres takes no statistics from a partial index, and would expect thousands of devices for each serial.
create statistics devices_serials on (lower(hardware_id)) from devices;

update devices set twinned = true
where kind <> 'app' and (project_id, lower(hardware_id)) in (
  select project_id, lower(hardware_id) from devices where kind <> 'app' group by 1, 2 having count(*) > 1
);
create index devices_twinned on devices (project_id, lower(alias), id) where twinned;

-- Two devices that arrive at once cannot see each other, so whatever sets or clears twinned takes turns.
create function lock_twins(project uuid) returns void language sql
  return pg_advisory_xact_lock(hashtextextended('twins:' || project::text, 0));

create function mark_twins(project uuid, serials text[]) returns void
language plpgsql set enable_seqscan = off set jit = off as $$
begin
  perform lock_twins(project);
  update devices set twinned = true where id = any(array(
    select id from devices where id = any(array(
      select unnest(unmarked) from unnest(serials) serial, lateral (
        select array_agg(id) filter (where not twinned) as unmarked from devices
        where lower(hardware_id) = serial and hardware_id is not null and kind <> 'app' and (project_id = project) is true
        having count(*) > 1
      ) sharing
    ))
    order by id for no key update
  ));
end $$;

create function mark_new_twins() returns trigger language plpgsql as $$
begin
  if tg_level = 'ROW' then
    perform mark_twins(new.project_id, array[lower(new.hardware_id)]);
  else
    perform mark_twins(project_id, array_agg(distinct lower(hardware_id)))
    from added where hardware_id is not null and kind <> 'app' group by project_id;
  end if;
  return null;
end $$;
create trigger mark_new_twins after insert on devices
  referencing new table as added for each statement execute function mark_new_twins();
create trigger mark_changed_twins after update of hardware_id on devices
  for each row when (new.hardware_id is distinct from old.hardware_id and new.hardware_id is not null)
  execute function mark_new_twins();

-- Text as a person reads it: one form for case, width, quotes, dashes and spaces, and nothing invisible.
-- Accents stay, and a mark is put before raised digits and fractions, or 10² would read as 102.
create function as_read(written text) returns text language sql immutable parallel safe
  return case when written !~ '[^ -_a-~]|  ' then lower(written) else
    regexp_replace(replace(lower(upper(normalize(translate(
      regexp_replace(
        regexp_replace(written,
          '[\u00AD\u034F\u061C\u180E\u200B-\u200F\u202A-\u202E\u2060-\u206F\uFE00-\uFE0F\uFEFF]', '', 'g'),
        '[\u00B2\u00B3\u00B9\u00BC-\u00BE\u2070-\u2089\u2150-\u215E]', '^\&', 'g'),
      U&'`\00B4\02B9\02BB\02BC\2018\2019\201A\201B\2032\FF40' || U&'\02BA\201C\201D\201E\201F\2033'
        || U&'\2010\2011\2012\2013\2014\2015\2043\2212\FE58',
      repeat('''', 11) || repeat('"', 6) || repeat('-', 9)), nfkc))), U&'\00DF', 'ss'),
      '[\s\u0085\u1680\u2028\u2029]+', ' ', 'g')
  end;
