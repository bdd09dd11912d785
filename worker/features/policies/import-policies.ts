import { sql } from "drizzle-orm";
import { policyImport } from "../../contract/policies/policies.ts";
import { MAX_POLICY_FILE_BYTES } from "../../contract/policies/values.ts";
import { onlyRow, transact } from "../../db/client.ts";
import { auditEntry } from "../../engine/audit.ts";
import { route } from "../../platform/route.ts";
import { lockPolicies } from "./collection.ts";
import { readPolicyFile } from "./policy-file.ts";
import { policyRows } from "./policy-rows.ts";
import { sentDocuments, writeVersions } from "./write-versions.ts";

export const importPolicies = route({
  method: "POST",
  path: "/admin/policies/import",
  summary: "Create local policies from a JSON file",
  access: "policies.write",
  body: "file",
  maxBodyBytes: MAX_POLICY_FILE_BYTES,
  response: policyImport,
  async handle({ services, actor, body }) {
    const { documents, errors } = readPolicyFile(body);
    const wanted = documents.map((document) => ({
      ...document,
      policy_id: crypto.randomUUID(),
      assignments: document.assignments ?? [],
    }));
    const sent = sentDocuments(wanted);
    const details = sql`jsonb_build_object('created', count(*), 'policy_ids', jsonb_agg(policy_id), 'names', jsonb_agg(name))`;
    const rows = await transact<{ created: number }>(services.db, [
      lockPolicies(actor.projectId),
      sql`
        insert into policies (id, project_id, name, type)
        select distinct on (name, type, settings, assignments) policy_id, ${actor.projectId}::uuid, name, type
        from ${sent}
        where not exists (
          select from (${policyRows.rows}) item
          where item.project_id = ${actor.projectId} and lower(item.name) = lower(sent.name)
            and item.source = 'local' and item.ignored_at is null
            and (item.name, item.type, item.settings, item.assignments)
              = (sent.name, sent.type, sent.settings, sent.assignments)
          offset 0
        )`,
      sql`
        with ${writeVersions(sql`select * from ${sent}`, { origin: "import", author: actor.username })},
        logged as (${auditEntry(services, actor, "policies.imported", details, sql`from written having count(*) > 0`)})
        select count(*)::int as created from written`,
    ]);
    const { created } = onlyRow(rows);
    return { created, unchanged: documents.length - created, errors };
  },
});
