import { type SQL, sql } from "drizzle-orm";
import type { VersionOrigin } from "../../contract/policies/values.ts";
import { jsonb } from "../../db/client.ts";

interface Provenance {
  origin: VersionOrigin;
  author: string;
  operationId?: string;
}

export interface WantedVersion {
  policy_id: string;
  name: string;
  type: string;
  settings: unknown;
  assignments?: unknown;
}

/** The documents as a table called `sent`, in one parameter. */
export function sentDocuments(documents: readonly WantedVersion[]): SQL {
  return sql`jsonb_to_recordset(${jsonb(documents)})
    as sent (policy_id uuid, name text, type text, settings jsonb, assignments jsonb)`;
}

/**
 * Named subqueries that give each policy a new current version, unless it already has that content.
 * `wanted` gives policy_id, name, type, settings and assignments; `written` holds the new versions.
 * The transaction must hold lockPolicies.
 */
export function writeVersions(wanted: SQL, { origin, author, operationId }: Provenance): SQL {
  return sql`
    wanted as materialized (${wanted}),
    written as (
      insert into policy_versions
        (project_id, policy_id, version, name, type, settings, assignments, origin, author_name, operation_id)
      select p.project_id, p.id, (select coalesce(max(version), 0) + 1 from policy_versions where policy_id = p.id),
        w.name, w.type, w.settings, w.assignments, ${origin}, ${author}, ${operationId ?? null}::uuid
      from wanted w join policies p on p.id = w.policy_id
      where not exists (
        select from policy_versions v where v.id = p.current_version_id
          and (v.name, v.type, v.settings, v.assignments) = (w.name, w.type, w.settings, w.assignments)
        offset 0
      )
      returning id, policy_id, version, name, type, withheld
    ),
    advanced as (
      update policies p set current_version_id = w.id, name = w.name, type = w.type, updated_at = now()
      from written w where p.id = w.policy_id
    )`;
}
