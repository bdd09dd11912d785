import { sql } from "drizzle-orm";
import { idParams, ok } from "../../contract/fields.ts";
import {
  policyVersion,
  versionList,
  versionListQuery,
  versionSummary,
} from "../../contract/policies/policies.ts";
import { transact } from "../../db/client.ts";
import { auditEntry } from "../../engine/audit.ts";
import { firstRule } from "../../engine/runs/items/action.ts";
import { ApiError, notFound } from "../../platform/errors.ts";
import { uuidOrNotFound } from "../../platform/input.ts";
import { route } from "../../platform/route.ts";
import { findRow, listRows, lockPolicies } from "./collection.ts";
import { KEEP_RULES, versionRows } from "./version-rows.ts";

const by = {
  name: "versions",
  keys: [sql`item.created_at`, sql`item.version`, sql`item.id`],
  descending: true,
};

export const listVersions = route({
  method: "GET",
  path: "/admin/policy-versions",
  summary: "List policy versions, newest first",
  access: "policies.read",
  query: versionListQuery,
  response: versionList,
  async handle({ services, actor, query }) {
    const { rows, ...rest } = await listRows(
      services,
      actor,
      { of: versionRows, as: versionSummary, by },
      query,
    );
    return { policy_versions: rows, ...rest };
  },
});

export const showVersion = route({
  method: "GET",
  path: "/admin/policy-versions/:id",
  summary: "A version with its settings and assignments",
  access: "policies.read",
  params: idParams,
  response: policyVersion,
  handle: ({ services, actor, params }) => findRow(services, actor, versionRows, policyVersion, params.id),
});

export const deleteVersion = route({
  method: "DELETE",
  path: "/admin/policy-versions/:id",
  summary: "Delete one version, by the rules of a prune",
  access: "policy_versions.delete",
  params: idParams,
  response: ok,
  async handle({ services, actor, params }) {
    const details = sql`jsonb_build_object('version_id', id, 'policy_id', policy_id, 'name', name, 'version', version)`;
    const [found] = await transact<{ kept: (string | null)[] | null }>(services.db, [
      lockPolicies(actor.projectId),
      sql`
        with found as (
          select item.id, ${firstRule(KEEP_RULES)} as kept from (${versionRows.rows}) item
          where item.id = ${uuidOrNotFound(params.id, versionRows.noun)} and item.project_id = ${actor.projectId}
        ),
        gone as (delete from policy_versions where id = (select id from found where kept is null) returning *),
        logged as (${auditEntry(services, actor, "policy_version.deleted", details, sql`from gone`)})
        select to_json(kept) as kept from found`,
    ]);
    if (!found) throw notFound(versionRows.noun);
    if (found.kept)
      throw new ApiError("Conflict", `This version has to stay: ${found.kept[1] ?? found.kept[0]}.`);
    return { ok: true as const };
  },
});
