import { and, eq } from "drizzle-orm";
import type { Rule } from "../../../contract/deletion/rules.ts";
import { cleanupRules, type RuleRow } from "../../../db/schema/rules.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import type { Services } from "../../../platform/services.ts";
import { requireOwner } from "../owner.ts";
import { type Consent, evaluateRule } from "./evaluate.ts";

export const RULES_PATH = "/api/cleanup/rules";

export function shown({
  project_id: _p,
  revision: _r,
  created_by: _c,
  changed_by: _b,
  tried_at: _t,
  ...row
}: RuleRow): Rule {
  return row;
}

/** For a change, which takes an owner. */
export async function ownedRule({ db }: Services, actor: ProjectActor, id: string): Promise<RuleRow> {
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

export async function evaluated(
  services: Services,
  actor: ProjectActor,
  row: RuleRow,
  consent?: Consent,
): Promise<Rule> {
  await evaluateRule(services, actor, row, consent);
  return shown(await ownedRule(services, actor, row.id));
}
