import { type SQL, sql } from "drizzle-orm";
import { isUuid } from "../../../contract/fields.ts";
import type { ProjectRole } from "../../../contract/scopes.ts";
import { queryRows } from "../../../db/client.ts";
import { REPEATABLE } from "../../../db/round-trip.ts";
import type { Actor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { bearerToken } from "../../../platform/input.ts";
import { API_KEY_PREFIX, sha256 } from "../../../platform/secrets.ts";
import type { Services } from "../../../platform/services.ts";
import { checkCookieOrigin } from "./origin.ts";
import { readSessionCookie, verifySession } from "./session-token.ts";

export interface Membership {
  projectId: string;
  projectRole: ProjectRole | null;
}

export interface Identity extends Actor {
  /** The projects that the request could mean: none, the one, or two to show that it has to choose. */
  memberships: Membership[];
}

/** A subquery that gives the user `u` a JSON array of memberships. A SOFTWARE_ADMIN may enter any project. */
export function membershipsOfUser(project: SQL | undefined): SQL {
  const candidates = project
    ? sql`
        select p.id as "projectId", m.role as "projectRole"
        from projects p left join project_members m on m.project_id = p.id and m.user_id = u.id
        where p.id = ${project} and (m.role is not null or u.role = 'SOFTWARE_ADMIN')`
    : sql`
        select project_id as "projectId", role as "projectRole" from project_members
        where user_id = u.id
          and (is_implied or not exists (select from project_members where user_id = u.id and is_implied))
        limit 2`;
  return sql`(select coalesce(json_agg(found), '[]') from (${candidates}) found)`;
}

/** A malformed id matches no project. */
export function projectParameter(id: string): SQL {
  return sql`${isUuid(id) ? id : null}::uuid`;
}

const userColumns = sql`u.id as "userId", u.username, u.role`;

async function byKey({ db }: Services, key: string): Promise<Identity | undefined> {
  // last_used_at moves at most once a minute, so that a busy key's requests do not queue on its row.
  const [found] = await queryRows<Identity>(
    db,
    sql`${sql.raw(REPEATABLE)}
      with k as (
        select * from api_keys where key_hash = ${sha256(key)} and (expires_at is null or expires_at > now())
      ),
      touched as (
        update api_keys set last_used_at = now()
        where id = (select id from k) and coalesce(last_used_at < now() - interval '1 minute', true)
      )
      select ${userColumns}, json_build_object('id', k.id, 'projectId', k.project_id, 'scopes', k.scopes) as key,
        ${membershipsOfUser(sql`k.project_id`)} as memberships
      from k join users u on u.id = k.user_id
      where u.is_active`,
  );
  return found;
}

async function byLogin(services: Services, token: string, projectId?: string): Promise<Identity | undefined> {
  const claims = await verifySession(services.settings, token);
  if (!claims) return undefined;
  const [found] = await queryRows<Identity>(
    services.db,
    sql`
      select ${userColumns}, null as key,
        ${membershipsOfUser(projectId ? projectParameter(projectId) : undefined)} as memberships
      from users u
      where u.id = ${claims.userId} and u.session_epoch = ${claims.epoch} and u.is_active
        and not exists (select from ended_logins where token_hash = ${claims.hash})`,
  );
  return found;
}

async function lookUp(
  services: Services,
  request: Request,
  projectId?: string,
): Promise<Identity | undefined> {
  const bearer = bearerToken(request);
  if (bearer)
    return bearer.startsWith(API_KEY_PREFIX) ? byKey(services, bearer) : byLogin(services, bearer, projectId);
  const key = request.headers.get("x-admin-key") ?? request.headers.get("x-api-key");
  if (key) return byKey(services, key);
  const cookie = readSessionCookie(request);
  if (!cookie) return undefined;
  checkCookieOrigin(request);
  return byLogin(services, cookie, projectId);
}

/** Asks Postgres every time, so that a removed user, role or key stops working at once. */
export async function authenticate(
  services: Services,
  request: Request,
  projectId?: string,
): Promise<Identity> {
  const identity = await lookUp(services, request, projectId);
  if (identity) return identity;
  throw new ApiError(
    "AuthError",
    "Authentication failed. Sign in, or send a valid API key or login token as Authorization: Bearer.",
    { headers: { "WWW-Authenticate": "Bearer" } },
  );
}
