import { sql } from "drizzle-orm";
import { project, projectRequest } from "../../../contract/access/projects.ts";
import { idParams } from "../../../contract/fields.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { route } from "../../../platform/route.ts";
import { enterProject } from "../auth/authorize.ts";

export const renameProject = route({
  method: "PATCH",
  path: "/api/projects/:id",
  summary: "Rename a project",
  access: { account: "project_manage" },
  params: idParams,
  body: projectRequest,
  response: project,
  async handle({ services, actor, params, body: { name } }) {
    const manager = await enterProject(services, actor, params.id, "project_manage");
    await services.db.execute(sql`
      with before as (select id, name from projects where id = ${manager.projectId} for no key update),
      renamed as (
        update projects p set name = ${name} from before where p.id = before.id and before.name <> ${name}
        returning p.name, before.name as previous_name
      )
      ${auditEntry(services, manager, "project.renamed", sql`to_jsonb(renamed)`, sql`from renamed`)}`);
    return { id: manager.projectId, name };
  },
});
