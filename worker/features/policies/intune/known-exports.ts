import { sql } from "drizzle-orm";
import type { PolicyDocument } from "../../../contract/policies/policies.ts";
import { jsonb, queryRows } from "../../../db/client.ts";
import { sha256 } from "../../../platform/secrets.ts";
import type { Database } from "../../../platform/services.ts";
import { policyRows } from "../policy-rows.ts";
import { contentOf, isObject, typeOf } from "./graph-objects.ts";

/** Types that their place implies. Some tools write them and others do not. */
const IMPLIED_TYPE =
  /^(deviceManagementConfiguration(Setting|(Choice|Group)SettingValue|\w+TemplateReference)|deviceCompliance(ScheduledActionForRule|ActionItem))$/;

/** Lists whose items get new ids in each copy of a policy. */
const NUMBERED = ["settings", "scheduledActionsForRule", "scheduledActionConfigurations"];

function canonical(value: unknown, under = ""): unknown {
  if (Array.isArray(value)) return value.map((item) => canonical(item, under));
  if (!isObject(value)) return value;
  const ignored = [NUMBERED.includes(under) && "id", IMPLIED_TYPE.test(typeOf(value) ?? "") && "@odata.type"];
  const keys = Object.keys(value).filter((key) => !ignored.includes(key));
  return Object.fromEntries(keys.sort().map((key) => [key, canonical(value[key], key)]));
}

/** The same for two exports of one policy, whichever tool made them. */
export function fingerprint({ name, type, settings }: PolicyDocument): string {
  return sha256(JSON.stringify([name, type, canonical(contentOf(settings))]));
}

/** The fingerprints of the imported policies with these names. Older ones were stored with annotations. */
export async function knownExports(db: Database, projectId: string, names: string[]): Promise<Set<string>> {
  if (names.length === 0) return new Set();
  const stored = await queryRows<PolicyDocument>(
    db,
    sql`
      select name, type, settings from (${policyRows.rows}) item
      where project_id = ${projectId} and source = 'local' and ignored_at is null and assignments = '[]'
        and name in (select jsonb_array_elements_text(${jsonb(names)}))`,
  );
  return new Set(stored.map(fingerprint));
}
