alter table cleanup_rules
  -- As the filter takes them: sorted, with commas between.
  add column tag text,
  add column not_tag text,
  -- The brake counts from here.
  add column approved_at timestamptz,
  -- When the cron last began it without finishing. Such a rule goes last, even if it ended the whole tick.
  add column tried_at timestamptz,
  add column failed_at timestamptz;

update cleanup_rules rule set approved_at = (
  select max(created_at) from audit_log
  where project_id = rule.project_id and event = 'cleanup.rule.approved' and details ->> 'rule_id' = rule.id::text
);

-- Hashed, as the tags may be longer than an index entry.
drop index cleanup_rules_subject;
create unique index cleanup_rules_subject on cleanup_rules
  (project_id, kind, coalesce(history_table, device_kind, ''), md5(coalesce(tag, '') || ';' || coalesce(not_tag, '')));
