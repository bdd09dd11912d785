alter table users
  add column sso_issuer text,
  add column sso_subject text,
  -- Until then the password works even if passwords are turned off. Only the command line sets it.
  add column rescue_until timestamptz,
  -- When the account last gained power or may have changed hands. Null if not since its creation.
  add column empowered_at timestamptz,
  add check ((sso_issuer is null) = (sso_subject is null));
create unique index users_sso on users (sso_issuer, sso_subject);

-- Anyone can make a project, so owning such a one must not be a way to make accounts.
alter table projects add column is_personal boolean not null default false;
update projects p set is_personal = true from users u where u.id = p.created_by and u.role = 'USER';

alter table project_members
  -- When the member joined or was last promoted. Null if before this was recorded.
  add column empowered_at timestamptz,
  -- Whether a login that names no project could mean this one. No stranger can change what it means.
  add column is_implied boolean not null default true,
  -- Made an owner without being asked, and so free to leave even as the last one.
  add column is_drafted boolean not null default false;
alter table project_members alter column empowered_at set default now();
update project_members m set is_drafted = true
from projects p where p.id = m.project_id and m.role = 'owner' and p.created_by is distinct from m.user_id;

-- Triggers, so that no route, command or statement by hand can make an approver unnoticed.
create function stamp_empowered() returns trigger language plpgsql as $$
begin
  new.empowered_at := clock_timestamp();
  return new;
end $$;

create trigger users_empowered before update on users for each row
when (
  new.password_hash <> old.password_hash
  or (new.role = 'SOFTWARE_ADMIN' and old.role <> new.role)
  or new.is_active > old.is_active
  or new.is_service_account < old.is_service_account
  or (new.sso_subject is not null and (new.sso_issuer, new.sso_subject) is distinct from (old.sso_issuer, old.sso_subject))
) execute function stamp_empowered();

create trigger project_members_empowered before update on project_members for each row
when (new.role <> old.role and (new.role = 'owner' or old.role = 'viewer'))
execute function stamp_empowered();

-- A user's only project is implied however they came by it, and stays so when they gain a second.
create function keep_only_project_implied() returns trigger language plpgsql as $$
begin
  with earlier as (
    select project_id, user_id from project_members where user_id in (select user_id from joined)
    except select project_id, user_id from joined
  )
  update project_members m set is_implied = true
  where not is_implied and (project_id, user_id) in (select * from earlier)
    and (select count(*) from earlier where user_id = m.user_id) = 1;
  return null;
end $$;

create trigger project_members_implied after insert on project_members referencing new table as joined
execute function keep_only_project_implied();

-- Login tokens that were signed out. A row goes once its token has expired.
create table ended_logins (
  token_hash text collate "C" primary key,
  expires_at timestamptz not null
);

-- One-time links: for a new user to join a project, or for an existing one to choose how they sign in.
create table invitations (
  id uuid primary key default gen_random_uuid(),
  token_hash text collate "C" not null unique,
  username text not null,
  project_id uuid references projects,
  role text check (role in ('owner', 'operator', 'viewer')),
  user_id integer unique references users on delete set null,
  -- The user's epoch when the link was made, so that whatever ends their logins ends the link.
  session_epoch integer,
  invited_by integer references users on delete set null,
  -- The key that made it, if a key did. Revoking a leaked key must end all that came of it.
  key_id uuid references api_keys on delete cascade,
  expires_at timestamptz not null,
  created_at timestamptz not null default now(),
  check ((project_id is null) = (role is null) and (project_id is null) <> (session_epoch is null))
);
create unique index invitations_invitee on invitations (project_id, lower(username));
create index invitations_inviter on invitations (invited_by);
create index invitations_key on invitations (key_id);
