import { type SQL, sql } from "drizzle-orm";
import { idParams } from "../../contract/fields.ts";
import {
  type Policy,
  policy,
  policyDocument,
  policyList,
  policyListQuery,
  policySummary,
  policyUpdate,
} from "../../contract/policies/policies.ts";
import { MAX_POLICY_BODY_BYTES } from "../../contract/policies/values.ts";
import { transact } from "../../db/client.ts";
import { auditEntry } from "../../engine/audit.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { ApiError } from "../../platform/errors.ts";
import { uuidOrNotFound } from "../../platform/input.ts";
import { route } from "../../platform/route.ts";
import type { Services } from "../../platform/services.ts";
import { findRow, listRows, lockPolicies } from "./collection.ts";
import { policyRows } from "./policy-rows.ts";
import { sentDocuments, writeVersions } from "./write-versions.ts";

export const listPolicies = route({
  method: "GET",
  path: "/admin/policies",
  summary: "List policies, with an exact count",
  access: "policies.read",
  query: policyListQuery,
  response: policyList,
  async handle({ services, actor, query }) {
    const sort = query.sort ?? "name";
    const keys = [sort.endsWith("name") ? sql`lower(item.name)` : sql`item.updated_at`, sql`item.id`];
    const by = { name: `policies by ${sort}`, keys, descending: sort.startsWith("-") };
    const { rows, ...rest } = await listRows(
      services,
      actor,
      { of: policyRows, as: policySummary, by },
      query,
    );
    return { policies: rows, ...rest };
  },
});

export const showPolicy = route({
  method: "GET",
  path: "/admin/policies/:id",
  summary: "A policy with its current settings and assignments",
  access: "policies.read",
  params: idParams,
  response: policy,
  handle: ({ services, actor, params }) => findRow(services, actor, policyRows, policy, params.id),
});

/** Writes and audits a person's version. It gives a row if `wanted` did. */
function saveVersion(
  services: Services,
  actor: ProjectActor,
  event: "policy.created" | "policy.updated",
  wanted: SQL,
): SQL {
  const details = sql`jsonb_build_object('policy_id', policy_id, 'name', name, 'type', type, 'version', version)`;
  return sql`
    with ${writeVersions(wanted, { origin: "edit", author: actor.username })},
    logged as (${auditEntry(services, actor, event, details, sql`from written`)})
    select policy_id from wanted`;
}

export const createPolicy = route({
  method: "POST",
  path: "/admin/policies",
  summary: "Write a local policy",
  access: "policies.write",
  body: policyDocument,
  maxBodyBytes: MAX_POLICY_BODY_BYTES,
  statuses: [201],
  response: policy,
  async handle({ services, actor, body }) {
    const id = crypto.randomUUID();
    const sent = sentDocuments([{ ...body, policy_id: id, assignments: body.assignments ?? [] }]);
    await transact(services.db, [
      lockPolicies(actor.projectId),
      sql`insert into policies (id, project_id, name, type) values (${id}, ${actor.projectId}, ${body.name}, ${body.type})`,
      saveVersion(services, actor, "policy.created", sql`select * from ${sent}`),
    ]);
    return findRow(services, actor, policyRows, policy, id);
  },
});

function whyNotSaved(found: Policy): string {
  if (found.source === "intune") return "This policy comes from Intune. Change it there, then sync.";
  if (found.ignored_at) return "This policy is deleted locally. Restore it first.";
  return `Someone has saved version ${found.version} meanwhile. Load it, then make your change again.`;
}

export const updatePolicy = route({
  method: "PUT",
  path: "/admin/policies/:id",
  summary: "Save a new version of a local policy; assignments that are left out stay",
  access: "policies.write",
  params: idParams,
  body: policyUpdate,
  maxBodyBytes: MAX_POLICY_BODY_BYTES,
  response: policy,
  async handle({ services, actor, params, body }) {
    const id = uuidOrNotFound(params.id, policyRows.noun);
    const wanted = sql`
      select sent.policy_id, sent.name, sent.type, sent.settings,
        coalesce(sent.assignments, item.assignments) as assignments
      from ${sentDocuments([{ ...body, policy_id: id }])}, (${policyRows.rows}) item
      where item.id = ${id} and item.project_id = ${actor.projectId} and item.source = 'local'
        and item.ignored_at is null and item.version = coalesce(${body.expected_version ?? null}, item.version)`;
    const accepted = await transact(services.db, [
      lockPolicies(actor.projectId),
      saveVersion(services, actor, "policy.updated", wanted),
    ]);
    const found = await findRow(services, actor, policyRows, policy, id);
    if (accepted.length === 0) throw new ApiError("Conflict", whyNotSaved(found));
    return found;
  },
});
