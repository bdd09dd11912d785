import { sql } from "drizzle-orm";
import { addMemberRequest, type Member, member } from "../../../contract/access/projects.ts";
import { transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { accessLost, lockAccounts } from "../auth/account-lock.ts";
import { requireGrantable, stillManages } from "./rules.ts";

export const addMember = route({
  method: "POST",
  path: "/admin/members",
  summary: "Add a user to the project",
  access: "project_manage",
  body: addMemberRequest,
  statuses: [201],
  response: member,
  async handle({ services, actor, body: { username, role } }) {
    await requireGrantable(services, actor, role);
    // Anyone can own a project, so being added by an owner must cost the user nothing.
    const byAdmin = actor.role === "SOFTWARE_ADMIN";
    const details = sql`jsonb_build_object('user_id', user_id, 'username', username, 'role', role)`;
    const [found] = await transact<Omit<Member, "role"> & { allowed: boolean; added: boolean }>(services.db, [
      lockAccounts,
      sql`
        with named as (
          select id as user_id, username, is_active, ${stillManages(actor)} as allowed
          from users where lower(username) = lower(${username})
        ),
        added as (
          insert into project_members (project_id, user_id, role, is_implied, is_drafted)
          select ${actor.projectId}, user_id, ${role}, ${byAdmin}, ${role === "owner" && !byAdmin} from named where allowed
          on conflict do nothing
          returning user_id, role
        ),
        audited as (${auditEntry(services, actor, "project.member.added", details, sql`from added join named using (user_id)`)})
        select *, exists (select from added) as added from named`,
    ]);
    if (!found) throw new ApiError("NotFound", "No user has that username. Check it, or invite them.");
    const { allowed, added, ...user } = found;
    if (!allowed) throw accessLost();
    if (!added) throw new ApiError("Conflict", "That user is a member already. Change their role instead.");
    return { ...user, role };
  },
});
