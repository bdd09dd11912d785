import { and, eq, sql } from "drizzle-orm";
import {
  approveRuleRequest,
  changeRuleRequest,
  createRuleRequest,
  type Rule,
  rule,
  ruleList,
} from "../../../contract/deletion/rules.ts";
import { idParams, ok } from "../../../contract/fields.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import { queryRows, transact } from "../../../db/client.ts";
import { cleanupRules, type RuleRow } from "../../../db/schema/rules.ts";
import { auditEntry } from "../../../engine/audit.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError, notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { spendDeleteAllowance } from "../devices/delete-devices.ts";
import { historyTable } from "../history/run.ts";
import { requireOwner } from "../owner.ts";
import { describeRule, evaluateRule, lockRule } from "./evaluate.ts";

const PATH = "/api/cleanup/rules";

const shown = ({ project_id: _p, revision: _r, created_by: _c, ...row }: RuleRow): Rule => row;

/** For a change, which takes an owner. */
async function ownedRule({ db }: Services, actor: ProjectActor, id: string): Promise<RuleRow> {
  requireOwner(actor);
  const [found] = await db
    .select()
    .from(cleanupRules)
    .where(
      and(eq(cleanupRules.id, uuidOrNotFound(id, "rule")), eq(cleanupRules.project_id, actor.projectId)),
    );
  if (!found) throw notFound("rule");
  return found;
}

async function evaluated(
  services: Services,
  actor: ProjectActor,
  row: RuleRow,
  approvedCount?: number,
): Promise<Rule> {
  await evaluateRule(services, actor, row, approvedCount);
  return shown(await ownedRule(services, actor, row.id));
}

export const listRules = route({
  method: "GET",
  path: PATH,
  summary: "The project's cleanup rules, each with its latest report",
  access: RUN_SCOPES.cleanup,
  response: ruleList,
  async handle({ services: { db }, actor }) {
    const rows = await db
      .select()
      .from(cleanupRules)
      .where(eq(cleanupRules.project_id, actor.projectId))
      .orderBy(cleanupRules.created_at);
    return { rules: rows.map(shown), history_tables: historyTables.map(({ name }) => name) };
  },
});

export const createRule = route({
  method: "POST",
  path: PATH,
  summary: "Add a rule, which only reports until it is enforced; owners only",
  access: "data_cleanup",
  body: createRuleRequest,
  statuses: [201],
  response: rule,
  async handle({ services, actor, body }) {
    requireOwner(actor);
    if (body.kind === "retention") historyTable(body.history_table);
    const fields = {
      id: crypto.randomUUID(),
      history_table: null,
      device_kind: null,
      max_share_pct: null,
      ...body,
    };
    const created = await queryRows(
      services.db,
      sql`
        with added as (
          insert into cleanup_rules (id, project_id, kind, history_table, device_kind, days, max_share_pct, created_by, due_at)
          values (${fields.id}, ${actor.projectId}, ${fields.kind}, ${fields.history_table}, ${fields.device_kind},
            ${fields.days}, ${fields.max_share_pct}, ${actor.userId}, now() + interval '1 minute')
          on conflict do nothing returning 1
        )
        ${auditEntry(services, actor, "cleanup.rule.created", describeRule(fields), sql`from added`)}`,
    );
    if (created.length === 0)
      throw new ApiError("Conflict", "There is a rule for this already. Change that one.");
    return evaluated(services, actor, await ownedRule(services, actor, fields.id));
  },
});

export const changeRule = route({
  method: "PATCH",
  path: `${PATH}/:id`,
  summary: "Change a rule; an enforced one runs at the cron's next tick and then daily",
  access: "data_cleanup",
  params: idParams,
  body: changeRuleRequest,
  response: rule,
  async handle({ services, actor, params, body }) {
    const before = await ownedRule(services, actor, params.id);
    const after = { ...before, ...body };
    const hasNewPeriod = after.days !== before.days;
    if (body.max_share_pct && before.kind === "retention") {
      throw new ApiError("InvalidRequest", "max_share_pct: a retention rule has none.");
    }
    if (hasNewPeriod && body.mode === "enforce") {
      throw new ApiError(
        "InvalidRequest",
        "mode: change the period first, and read its report before you enforce it.",
      );
    }
    const mode = hasNewPeriod ? "report" : after.mode;
    await transact(services.db, [
      lockRule(before),
      sql`update cleanup_rules set days = ${after.days}, max_share_pct = ${after.max_share_pct}, mode = ${mode},
            revision = revision + 1, due_at = ${mode === "enforce" ? sql`now()` : sql`now() + interval '1 minute'`}
          where id = ${before.id}`,
      auditEntry(services, actor, "cleanup.rule.changed", { ...describeRule(after), mode }),
    ]);
    const saved = { ...after, mode, revision: before.revision + 1 };
    return mode === "enforce"
      ? shown({ ...saved, due_at: new Date().toISOString() })
      : evaluated(services, actor, saved);
  },
});

export const deleteRule = route({
  method: "DELETE",
  path: `${PATH}/:id`,
  summary: "Remove a rule; a delete that it has started goes on",
  access: "data_cleanup",
  params: idParams,
  response: ok,
  async handle({ services, actor, params }) {
    const row = await ownedRule(services, actor, params.id);
    await services.db.execute(sql`
      with removed as (delete from cleanup_rules where id = ${row.id} returning 1)
      ${auditEntry(services, actor, "cleanup.rule.deleted", describeRule(row), sql`from removed`)}`);
    return { ok: true as const };
  },
});

export const runRule = route({
  method: "POST",
  path: `${PATH}/:id/run`,
  summary: "Evaluate a rule now, as the cron would",
  access: "data_cleanup",
  params: idParams,
  response: rule,
  async handle({ services, actor, params }) {
    const row = await ownedRule(services, actor, params.id);
    if (row.mode === "enforce") await spendDeleteAllowance(services, actor);
    return evaluated(services, actor, row);
  },
});

export const approveRule = route({
  method: "POST",
  path: `${PATH}/:id/approve`,
  summary: "Let a stopped rule delete what it asked about, and go on",
  access: "data_cleanup",
  params: idParams,
  body: approveRuleRequest,
  response: rule,
  async handle({ services, actor, params, body }) {
    const row = await ownedRule(services, actor, params.id);
    if (row.mode !== "stopped") throw new ApiError("Conflict", "This rule is not waiting for an answer.");
    await spendDeleteAllowance(services, actor);
    return evaluated(services, actor, row, body.expected_count);
  },
});
