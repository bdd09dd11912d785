import { type SQL, sql } from "drizzle-orm";
import { type ImportedPolicy, policyImport, policyImportQuery } from "../../contract/policies/import.ts";
import { MAX_POLICY_FILE_BYTES } from "../../contract/policies/values.ts";
import { queryRows, transact } from "../../db/client.ts";
import { auditEntry } from "../../engine/audit.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { route } from "../../platform/route.ts";
import type { Services } from "../../platform/services.ts";
import { lockPolicies } from "./collection.ts";
import { fingerprint, knownExports } from "./intune/known-exports.ts";
import { type FileEntry, readPolicyFile } from "./policy-file.ts";
import { policyRows } from "./policy-rows.ts";
import { sentDocuments, type WantedVersion, writeVersions } from "./write-versions.ts";

interface Created {
  policy_id: string;
  incomplete: boolean;
}

/** Leaves out the Graph exports that repeat a stored policy or an earlier entry in another spelling. */
async function withoutRepeats(
  { db }: Services,
  projectId: string,
  entries: FileEntry[],
): Promise<FileEntry[]> {
  const names = entries.filter(({ isExport }) => isExport).map(({ document }) => document.name);
  const known = await knownExports(db, projectId, names);
  return entries.filter(({ isExport, document }) => {
    if (!isExport) return true;
    const print = fingerprint(document);
    return !known.has(print) && known.add(print);
  });
}

/** The documents that no active local policy equals. The preview and the import both go by this. */
function newOf(projectId: string, documents: WantedVersion[]): SQL {
  return sql`
    select distinct on (name, type, settings, assignments) * from ${sentDocuments(documents)}
    where not exists (
      select from (${policyRows.rows}) item
      where item.project_id = ${projectId} and lower(item.name) = lower(sent.name)
        and item.source = 'local' and item.ignored_at is null
        and (item.name, item.type, item.settings, item.assignments)
          = (sent.name, sent.type, sent.settings, sent.assignments)
      offset 0
    )
    order by name, type, settings, assignments, policy_id`;
}

function preview({ db }: Services, actor: ProjectActor, documents: WantedVersion[]): Promise<Created[]> {
  return queryRows(
    db,
    sql`select policy_id, withheld_values(settings) <> '{}' as incomplete from (${newOf(actor.projectId, documents)}) sent`,
  );
}

function create(services: Services, actor: ProjectActor, documents: WantedVersion[]): Promise<Created[]> {
  const wanted = sql`select * from ${sentDocuments(documents)}`;
  const details = sql`jsonb_build_object('created', count(*), 'policy_ids', jsonb_agg(policy_id), 'names', jsonb_agg(name))`;
  return transact<Created>(services.db, [
    lockPolicies(actor.projectId),
    sql`
      insert into policies (id, project_id, name, type)
      select policy_id, ${actor.projectId}::uuid, name, type from (${newOf(actor.projectId, documents)}) sent`,
    sql`
      with ${writeVersions(wanted, { origin: "import", author: actor.username })},
      logged as (${auditEntry(services, actor, "policies.imported", details, sql`from written having count(*) > 0`)})
      select policy_id, withheld <> '{}' as incomplete from written`,
  ]);
}

export const importPolicies = route({
  method: "POST",
  path: "/admin/policies/import",
  summary: "Create local policies from a JSON file",
  access: "policies.write",
  query: policyImportQuery,
  body: "file",
  maxBodyBytes: MAX_POLICY_FILE_BYTES,
  response: policyImport,
  async handle({ services, actor, query, body }) {
    const { entries, errors } = readPolicyFile(body);
    const fresh = await withoutRepeats(services, actor.projectId, entries);
    // In order, so that of equal entries the first is the one created.
    const ids = fresh.map(() => crypto.randomUUID()).sort();
    const documents = fresh.map(({ row, document }, index) => ({
      ...document,
      row,
      policy_id: String(ids[index]),
      assignments: document.assignments ?? [],
    }));
    const isDryRun = query.dry_run === "true";
    const created = await (isDryRun ? preview : create)(services, actor, documents);
    const incomplete = created.filter((policy) => policy.incomplete).length || undefined;
    const counts = {
      created: created.length,
      unchanged: entries.length - created.length,
      incomplete,
      errors,
    };
    if (!isDryRun) return counts;

    const isIncomplete = new Map(created.map((policy) => [policy.policy_id, policy.incomplete]));
    const policies = documents
      .filter(({ policy_id }) => isIncomplete.has(policy_id))
      .map(
        ({ row, name, type, policy_id }): ImportedPolicy => ({
          row,
          name,
          type,
          incomplete: isIncomplete.get(policy_id) === true,
        }),
      );
    return { dry_run: true as const, ...counts, policies };
  },
});
