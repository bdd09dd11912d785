import { sql } from "drizzle-orm";
import { approveRuleRequest, recountedRule, rule } from "../../../contract/deletion/rules.ts";
import { idParams } from "../../../contract/fields.ts";
import { queryRows } from "../../../db/client.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { spendDeleteAllowance } from "../devices/delete-devices.ts";
import { isPeriodApproved } from "../history/run.ts";
import { recount } from "./evaluate.ts";
import { evaluated, ownedRule, RULES_PATH, shown } from "./owned-rule.ts";

export const recountRule = route({
  method: "POST",
  path: `${RULES_PATH}/:id/recount`,
  summary: "Renew a rule's report and give samples; it never deletes",
  access: "data_cleanup",
  params: idParams,
  response: recountedRule,
  async handle({ services, actor, params }) {
    const samples = await recount(services, await ownedRule(services, actor, params.id));
    const row = await ownedRule(services, actor, params.id);
    const approved = await queryRows(
      services.db,
      sql`select where ${row.kind === "retention"} and ${isPeriodApproved(row.project_id, row.id, row.days)}`,
    );
    return { ...shown(row), sample_aliases: (await samples?.()) ?? [], period_approved: approved.length > 0 };
  },
});

export const runRule = route({
  method: "POST",
  path: `${RULES_PATH}/:id/run`,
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
  path: `${RULES_PATH}/:id/approve`,
  summary: "Let a stopped rule delete what it asked about, and go on",
  access: "data_cleanup",
  params: idParams,
  body: approveRuleRequest,
  response: rule,
  async handle({ services, actor, params, body }) {
    const row = await ownedRule(services, actor, params.id);
    if (row.mode !== "stopped") throw new ApiError("Conflict", "This rule is not waiting for an answer.");
    await spendDeleteAllowance(services, actor);
    return evaluated(services, actor, row, { to: "approve", count: body.expected_count });
  },
});
