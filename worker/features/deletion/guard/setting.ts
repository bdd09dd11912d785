import { type SQL, sql } from "drizzle-orm";
import { type Guard, guard, guardChange, pendingDelete } from "../../../contract/deletion/guard.ts";
import { jsonb, onlyRow, queryRows, transact } from "../../../db/client.ts";
import { toIso } from "../../../db/schema/columns.ts";
import { auditEntry, runAuditEntry } from "../../../engine/audit.ts";
import type { RunKind } from "../../../engine/runs/kind.ts";
import { openRun } from "../../../engine/runs/open.ts";
import { cancelPending } from "../../../engine/runs/waiting.ts";
import { Reply, route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { requireOwner } from "../owner.ts";
import { admit } from "./admit.ts";

const PATH = "/admin/guard";

const openChanges = (projectId: string): SQL =>
  sql`project_id = ${projectId} and resource = 'guard' and status in ('pending', 'running')`;

/** Shutting out a stolen login or key must also end what it had asked for. */
const isStillOwners = sql`exists (
  select from users asker join project_members place on place.user_id = asker.id
  where asker.id = run.user_id and place.project_id = run.project_id and place.role = 'owner' and asker.is_active
    and coalesce(asker.empowered_at <= run.created_at, true)
    and (not run.params ? 'api_key_id' or exists (select from api_keys where id = (run.params ->> 'api_key_id')::uuid)))`;

/** Whether this change waits already, and will apply unanswered. */
async function isAskedFor({ db }: Services, projectId: string, change: object): Promise<boolean> {
  const found = await queryRows(
    db,
    sql`select from bulk_operation_runs run
        where ${openChanges(projectId)} and params @> ${jsonb(change)} and ${isStillOwners}`,
  );
  return found.length > 0;
}

async function readGuard({ db }: Services, projectId: string): Promise<Guard> {
  const { pending_change: change, ...found } = onlyRow(
    await queryRows<Guard>(
      db,
      sql`
        select approval_above, deleted_last_day(id) as deleted_last_day, (
          select json_build_object('approval_above', params -> 'approval_above', 'operation_id', id, 'applies_at', lapses_at)
          from bulk_operation_runs where ${openChanges(projectId)} limit 1
        ) as pending_change
        from projects where id = ${projectId}`,
    ),
  );
  return {
    ...found,
    pending_change: change && { ...change, applies_at: change.applies_at && toIso(change.applies_at) },
  };
}

export const showGuard = route({
  method: "GET",
  path: PATH,
  summary: "How many devices may be deleted in a day without approval",
  access: ["device_read", "device_manage", "project_manage"],
  response: guard,
  handle: ({ services, actor }) => readGuard(services, actor.projectId),
});

export const changeGuard = route({
  method: "PUT",
  path: PATH,
  summary: "Tighten the guard at once, or ask to loosen it; owners only",
  access: "project_manage",
  body: guardChange,
  statuses: [200, 202],
  response: guard.extend(pendingDelete.pick({ operation_id: true, status: true }).partial().shape),
  async handle({ services, actor, body }) {
    requireOwner(actor, "change its guard");
    const { projectId } = actor;
    const { approval_above: previous } = await readGuard(services, projectId);
    const loosens = previous !== null && (body.approval_above ?? Number.POSITIVE_INFINITY) > previous;
    const params = { ...body, previous };
    const id = crypto.randomUUID();
    // A script that states the same wish each hour must not start the day's wait again.
    if (!loosens || !(await isAskedFor(services, projectId, body))) {
      await transact(services.db, [
        cancelPending(services, actor, openChanges(projectId), `Replaced by ${actor.username}`),
        sql`select insist((select approval_above from projects where id = ${projectId} for no key update) is not distinct from ${previous})`,
        sql`select insist(not exists (select from bulk_operation_runs where ${openChanges(projectId)}))`,
        ...(loosens
          ? [
              openRun(services, actor, { id, resource: "guard", action: "loosen", params, totalItems: 1 }),
              admit(id, "always"),
            ]
          : [
              sql`update projects set approval_above = ${body.approval_above} where id = ${projectId}`,
              auditEntry(
                services,
                actor,
                "guard.changed",
                params,
                sql`where ${previous !== body.approval_above}`,
              ),
            ]),
      ]);
    }
    const now = await readGuard(services, projectId);
    const waiting = now.pending_change && {
      operation_id: now.pending_change.operation_id,
      status: "pending" as const,
    };
    return new Reply({ ...now, ...waiting }, { status: waiting ? 202 : 200 });
  },
});

/** It needs approval, or else a day, so that a sole owner is not stuck. */
export const loosenGuard: RunKind = {
  resource: "guard",
  action: "loosen",
  scope: "project_manage",
  startsUnanswered: isStillOwners,
  admit: ({ id }) => [admit(id, "always")],
  nextStep: async () => "completed",
  close(_, { id, project_id, params }, status) {
    if (status !== "completed") return { statements: [] };
    const { approval_above } = guardChange.loose().parse(params);
    return {
      statements: [
        sql`update projects set approval_above = ${approval_above} where id = ${project_id}`,
        sql`update bulk_operation_runs set succeeded = 1 where id = ${id}`,
        runAuditEntry(
          "guard.changed",
          sql`run.params || jsonb_build_object('approved_by', run.approved_by)`,
          sql`from bulk_operation_runs run where run.id = ${id}`,
        ),
      ],
    };
  },
};
