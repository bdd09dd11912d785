import { and, eq } from "drizzle-orm";
import { decidingRule } from "../../../contract/deletion/rule-scope.ts";
import type { DeviceKind } from "../../../contract/fleet/values.ts";
import { cleanupRules } from "../../../db/schema/rules.ts";
import type { Database } from "../../../platform/services.ts";
import type { Change } from "./plan.ts";

const DAY_MS = 86_400_000;

/** The changes that hand a device to an enforced rule, by an old check-in or by a tag. */
export async function findDue(db: Database, projectId: string, changes: Change[]): Promise<Change[]> {
  const rules = await db
    .select()
    .from(cleanupRules)
    .where(and(eq(cleanupRules.project_id, projectId), eq(cleanupRules.kind, "silent_devices")));
  if (!rules.some(({ mode }) => mode === "enforce")) return [];
  const deciders = new Map<string, (typeof rules)[number] | undefined>();
  const isDue = (kind: DeviceKind, tags: string[], seen: string | null | undefined): boolean => {
    const key = `${kind};${tags}`;
    if (!deciders.has(key)) deciders.set(key, decidingRule(rules, kind, tags));
    const rule = deciders.get(key);
    return rule?.mode === "enforce" && Date.parse(seen ?? "") < Date.now() - rule.days * DAY_MS;
  };
  return changes.filter(
    ({ kind, device, values, tags }) =>
      isDue(kind, [...(device?.tags ?? []), ...tags], values.last_seen_at ?? device?.last_seen_at) &&
      !(device && isDue(kind, device.tags, device.last_seen_at)),
  );
}
