import { integer, jsonb, pgTable, text, uuid } from "drizzle-orm/pg-core";
import type { RuleMode } from "../../contract/deletion/rule-values.ts";
import type { Rule, RuleReport } from "../../contract/deletion/rules.ts";
import type { DeviceKind } from "../../contract/fleet/values.ts";
import { instant, stamp } from "./columns.ts";

export const cleanupRules = pgTable("cleanup_rules", {
  id: uuid().primaryKey().defaultRandom(),
  project_id: uuid().notNull(),
  kind: text().$type<Rule["kind"]>().notNull(),
  history_table: text(),
  device_kind: text().$type<DeviceKind>(),
  tag: text(),
  not_tag: text(),
  days: integer().notNull(),
  max_share_pct: integer(),
  notice_days: integer().notNull(),
  reason: text(),
  mode: text().$type<RuleMode>().notNull(),
  report: jsonb().$type<RuleReport>(),
  due_at: stamp(),
  approved_at: instant(),
  tried_at: instant(),
  failed_at: instant(),
  last_run_id: uuid(),
  revision: integer().notNull(),
  created_by: integer(),
  changed_by: integer(),
  created_at: stamp(),
});
export type RuleRow = typeof cleanupRules.$inferSelect;
