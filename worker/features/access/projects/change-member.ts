import { sql } from "drizzle-orm";
import type { AffectedKeys } from "../../../contract/access/keys.ts";
import {
  changedMember,
  type Member,
  removedMember,
  updateMemberRequest,
} from "../../../contract/access/projects.ts";
import { userParams } from "../../../contract/access/users.ts";
import { idParams, isUuid } from "../../../contract/fields.ts";
import type { ProjectRole } from "../../../contract/scopes.ts";
import { transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError, notFound } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { accessLost, lockAccounts } from "../auth/account-lock.ts";
import { projectNotFound } from "../auth/authorize.ts";
import { keysOfMember } from "../keys/affected-keys.ts";
import { type ActorInProject, activeOwners, requireGrantable, stillManages } from "./rules.ts";

/** Gives a member another role, or with null removes them. Returns them as they were, if they were one. */
async function changeMember(
  services: Services,
  actor: ActorInProject,
  userId: number,
  role: ProjectRole | null,
): Promise<{ before: Member; keys: AffectedKeys } | undefined> {
  const isLeaving = userId === actor.userId && role === null;
  const theirs = sql`project_id = ${actor.projectId} and user_id in (select user_id from changing)`;
  const change = role
    ? sql`updated as (update project_members set role = ${role}, is_drafted = ${role === "owner" && actor.role === "USER"} where ${theirs})`
    : // Their keys go too, or joining again would revive them. An admin needs no membership, and keeps theirs.
      sql`
        removed as (delete from project_members where ${theirs}),
        revoked as (
          delete from api_keys where ${theirs} and (select role from users where id = ${userId}) = 'USER'
        )`;
  const details = sql`
    jsonb_build_object('user_id', user_id, 'username', username, 'previous_role', role, 'role', ${role}::text)
      || keys`;
  const event = role ? "project.member.updated" : "project.member.removed";

  const [found] = await transact<Member & { allowed: boolean; needed: boolean; keys: AffectedKeys }>(
    services.db,
    [
      lockAccounts,
      sql`
      with judged as (
        select m.user_id, u.username, m.role, u.is_active, ${isLeaving} or ${stillManages(actor)} as allowed,
          m.role = 'owner' and ${role !== "owner"} and m.user_id = all ${activeOwners(actor.projectId)}
            and not (${isLeaving} and m.is_drafted) as needed,
          ${keysOfMember(actor.projectId, userId, role)} as keys
        from project_members m join users u on u.id = m.user_id
        where m.project_id = ${actor.projectId} and m.user_id = ${userId}
      ),
      changing as (select * from judged where allowed and not needed and role is distinct from ${role}),
      ${change},
      audited as (${auditEntry(services, actor, event, details, sql`from changing`)})
      select * from judged`,
    ],
  );
  if (!found) return undefined;
  const { allowed, needed, keys, ...before } = found;
  if (needed)
    throw new ApiError("Conflict", "A project needs an active owner. Make another member an owner first.");
  if (!allowed) throw accessLost();
  return { before, keys };
}

export const updateMember = route({
  method: "PATCH",
  path: "/admin/members/:user_id",
  summary: "Change a member's role",
  access: "project_manage",
  params: userParams,
  body: updateMemberRequest,
  response: changedMember,
  async handle({ services, actor, params, body: { role } }) {
    await requireGrantable(services, actor, role);
    const changed = await changeMember(services, actor, params.user_id, role);
    if (!changed) throw notFound("member");
    return { ...changed.before, role, ...changed.keys };
  },
});

export const removeMember = route({
  method: "DELETE",
  path: "/admin/members/:user_id",
  summary: "Remove a member, and revoke their keys for the project",
  access: "project_manage",
  params: userParams,
  response: removedMember,
  async handle({ services, actor, params }) {
    const removed = await changeMember(services, actor, params.user_id, null);
    if (!removed) throw notFound("member");
    return { ok: true as const, ...removed.keys };
  },
});

export const leaveProject = route({
  method: "POST",
  path: "/api/projects/:id/leave",
  summary: "Leave a project, whatever your role in it",
  access: "login",
  params: idParams,
  response: removedMember,
  async handle({ services, actor, params: { id } }) {
    const left =
      isUuid(id) && (await changeMember(services, { ...actor, projectId: id }, actor.userId, null));
    if (!left) throw projectNotFound();
    return { ok: true as const, ...left.keys };
  },
});
