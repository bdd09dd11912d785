import { sql } from "drizzle-orm";
import { overlapping, prevails } from "../../../contract/deletion/rule-scope.ts";
import { MAX_DEVICE_RULES } from "../../../contract/deletion/rule-values.ts";
import { changeRuleRequest, createRuleRequest, rule, ruleList } from "../../../contract/deletion/rules.ts";
import { idParams, ok } from "../../../contract/fields.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import { queryRows, transact } from "../../../db/client.ts";
import type { RuleRow } from "../../../db/schema/rules.ts";
import { auditEntry } from "../../../engine/audit.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { spendDeleteAllowance } from "../devices/delete-devices.ts";
import { historyTable } from "../history/run.ts";
import { requireOwner } from "../owner.ts";
import { describeRule, lockRule, recount } from "./evaluate.ts";
import { withdrawNotices } from "./notice.ts";
import { evaluated, ownedRule, RULES_PATH, shown } from "./owned-rule.ts";
import { rulesOf } from "./precedence.ts";

/** A rule's devices depend on the rules that it overlaps. One that cannot be recounted now is at its next turn. */
async function recountOverlapping(services: Services, actor: ProjectActor, changed: RuleRow): Promise<void> {
  const others = overlapping(changed, await rulesOf(services, changed.project_id));
  const overruled = others.filter((other) => prevails(changed, other));
  if (overruled.length > 0) await services.db.execute(withdrawNotices(services, actor, overruled));
  await Promise.allSettled(
    others.filter(({ mode }) => mode !== "enforce").map((other) => recount(services, other)),
  );
}

export const listRules = route({
  method: "GET",
  path: RULES_PATH,
  summary: "The project's cleanup rules, each with its latest report",
  access: RUN_SCOPES.cleanup,
  response: ruleList,
  async handle({ services, actor }) {
    const rows = await rulesOf(services, actor.projectId);
    return { rules: rows.map(shown), history_tables: historyTables.map(({ name }) => name) };
  },
});

export const createRule = route({
  method: "POST",
  path: RULES_PATH,
  summary: "Add a rule, which only reports until it is enforced; owners only",
  access: "data_cleanup",
  body: createRuleRequest,
  statuses: [201],
  response: rule,
  async handle({ services, actor, body }) {
    requireOwner(actor);
    if (body.kind === "retention") historyTable(body.history_table);
    const alike = (await rulesOf(services, actor.projectId)).filter(({ kind }) => kind === body.kind);
    if (alike.length >= MAX_DEVICE_RULES) {
      throw new ApiError(
        "Conflict",
        `A project has at most ${MAX_DEVICE_RULES} rules for devices. Remove one first.`,
      );
    }
    const fields = {
      id: crypto.randomUUID(),
      history_table: null,
      device_kind: null,
      tag: null,
      not_tag: null,
      max_share_pct: null,
      ...body,
    };
    const created = await queryRows(
      services.db,
      sql`
        with added as (
          insert into cleanup_rules (id, project_id, kind, history_table, device_kind, tag, not_tag, days,
            max_share_pct, notice_days, reason, created_by, changed_by, due_at)
          values (${fields.id}, ${actor.projectId}, ${fields.kind}, ${fields.history_table}, ${fields.device_kind},
            ${fields.tag ?? null}, ${fields.not_tag ?? null}, ${fields.days}, ${fields.max_share_pct},
            ${fields.notice_days ?? 0}, ${fields.reason || null}, ${actor.userId}, ${actor.userId}, now() + interval '1 minute')
          on conflict do nothing returning 1
        )
        ${auditEntry(services, actor, "cleanup.rule.created", describeRule(fields), sql`from added`)}`,
    );
    if (created.length === 0)
      throw new ApiError("Conflict", "There is a rule for this already. Change that one.");
    const added = await ownedRule(services, actor, fields.id);
    await recountOverlapping(services, actor, added);
    return evaluated(services, actor, added);
  },
});

export const changeRule = route({
  method: "PATCH",
  path: `${RULES_PATH}/:id`,
  summary: "Change a rule; an enforced one runs at the cron's next tick, or now with expected_count",
  access: "data_cleanup",
  params: idParams,
  body: changeRuleRequest,
  response: rule,
  async handle({ services, actor, params, body: { expected_count, ...body } }) {
    const before = await ownedRule(services, actor, params.id);
    const after = { ...before, ...body, changed_by: actor.userId };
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
    // A delete that waits was given less notice, or a looser brake, than the owner now wants.
    const isWarier =
      after.notice_days > before.notice_days || (after.max_share_pct ?? 0) < (before.max_share_pct ?? 0);
    if (expected_count !== undefined) {
      await spendDeleteAllowance(services, actor);
      const enforced = await evaluated(
        services,
        actor,
        { ...after, mode: before.mode },
        { to: "enforce", count: expected_count },
      );
      if (isWarier && enforced.last_run_id === before.last_run_id)
        await services.db.execute(withdrawNotices(services, actor, [before]));
      return enforced;
    }
    const mode = hasNewPeriod ? "report" : after.mode;
    await transact(services.db, [
      lockRule(before),
      sql`update cleanup_rules set days = ${after.days}, max_share_pct = ${after.max_share_pct}, mode = ${mode},
            notice_days = ${after.notice_days}, reason = ${after.reason}, changed_by = ${actor.userId},
            revision = revision + 1, due_at = ${mode === "enforce" ? sql`now()` : sql`now() + interval '1 minute'`}
          where id = ${before.id}`,
      auditEntry(services, actor, "cleanup.rule.changed", { ...describeRule(after), mode }),
      ...(mode === "report" || isWarier ? [withdrawNotices(services, actor, [before])] : []),
    ]);
    if (hasNewPeriod) await recountOverlapping(services, actor, after);
    const saved = { ...after, mode, revision: before.revision + 1 };
    return mode === "enforce"
      ? shown({ ...saved, due_at: new Date().toISOString() })
      : evaluated(services, actor, saved);
  },
});

export const deleteRule = route({
  method: "DELETE",
  path: `${RULES_PATH}/:id`,
  summary: "Remove a rule; a delete that it has started goes on, and one that waits is cancelled",
  access: "data_cleanup",
  params: idParams,
  response: ok,
  async handle({ services, actor, params }) {
    const row = await ownedRule(services, actor, params.id);
    await transact(services.db, [
      sql`
      with removed as (delete from cleanup_rules where id = ${row.id} returning 1)
      ${auditEntry(services, actor, "cleanup.rule.deleted", describeRule(row), sql`from removed`)}`,
      withdrawNotices(services, actor, [row]),
    ]);
    await recountOverlapping(services, actor, row);
    return { ok: true as const };
  },
});
