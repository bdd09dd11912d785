create table webhooks (
  id uuid primary key,
  project_id uuid not null references projects,
  format text not null check (format in ('standard', 'slack')),
  -- Null for every event.
  events text[],
  -- A gone endpoint has answered 410. A removed one stays only until its last deliveries have ended.
  state text not null default 'on' check (state in ('on', 'off', 'gone', 'removed')),
  -- The URL and the signing secret, encrypted. shown_url is the part that is no secret.
  sealed text not null,
  shown_url text not null,
  -- Where this installation was reached, for the links in a delivery.
  origin text not null,
  -- One consumer sends at a time, so events keep their order and a slow endpoint holds up no other job.
  busy_until timestamptz not null default '-infinity',
  created_by text not null,
  created_at timestamptz not null default now()
);
create index webhooks_project on webhooks (project_id);

-- The body is not stored: it is made from the audit entry, which never changes.
create table webhook_deliveries (
  id uuid primary key default gen_random_uuid(),
  webhook_id uuid not null references webhooks on delete cascade,
  audit_id bigint not null,
  status text not null default 'pending' check (status in ('pending', 'delivered', 'failed')),
  attempts integer not null default 0,
  due_at timestamptz not null default now(),
  attempted_at timestamptz,
  response_status integer,
  error text,
  created_at timestamptz not null default now(),
  unique (webhook_id, audit_id)
);
create index webhook_deliveries_due on webhook_deliveries (webhook_id, due_at) where status = 'pending';
create index webhook_deliveries_age on webhook_deliveries (created_at);

-- It names the webhooks' jobs in a setting, which the Worker reads at the end of the same transaction.
create function queue_deliveries() returns trigger language plpgsql as $$
declare
  woken text;
begin
  with queued as (
    insert into webhook_deliveries (webhook_id, audit_id)
    select hook.id, entry.id
    from entries entry join webhooks hook using (project_id)
    where case
      -- Whoever wants to act unseen silences the webhook first, so no filter or switch hides that from it.
      when entry.details ->> 'webhook_id' = hook.id::text then state in ('on', 'off') and event <> 'webhook.created'
      else state = 'on' and event <> 'webhook.tested' and (events is null or event = any(events))
    end
    -- Skips a webhook that has just been dropped, where the foreign key would fail the change itself.
    for key share of hook
    returning webhook_id
  )
  select string_agg(distinct 'webhook:' || webhook_id, ',') into woken from queued;
  if woken is not null then
    perform set_config('fleetsweep.woken', concat_ws(',', current_setting('fleetsweep.woken', true), woken), true);
  end if;
  return null;
end $$;

create trigger queue_deliveries after insert on audit_log
  referencing new table as entries for each statement execute function queue_deliveries();
