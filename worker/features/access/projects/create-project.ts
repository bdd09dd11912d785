import { project, projectRequest } from "../../../contract/access/projects.ts";
import { projectMembers, projects } from "../../../db/schema/accounts.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { route } from "../../../platform/route.ts";
import { lockAccounts } from "../auth/account-lock.ts";

export const createProject = route({
  method: "POST",
  path: "/api/projects",
  summary: "Create a project that you own",
  access: { account: "project_create" },
  body: projectRequest,
  statuses: [201],
  response: project,
  async handle({ services, actor, body: { name } }) {
    const { db } = services;
    const id = crypto.randomUUID();
    await db.batch([
      db.execute(lockAccounts),
      db.insert(projects).values({ id, name, created_by: actor.userId, is_personal: actor.role === "USER" }),
      db.insert(projectMembers).values({ project_id: id, user_id: actor.userId, role: "owner" }),
      db.execute(auditEntry(services, { ...actor, projectId: id }, "project.created", { name })),
    ]);
    return { id, name };
  },
});
