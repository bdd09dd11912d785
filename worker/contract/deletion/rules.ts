import { z } from "zod";
import { instant, name, timestamp } from "../fields.ts";
import { deviceId } from "../fleet/selections.ts";
import { DEVICE_KINDS } from "../fleet/values.ts";
import { DEFAULT_MAX_SHARE_PCT, MAX_HISTORY_DEVICES, MAX_RULE_DAYS, RULE_MODES } from "./rule-values.ts";

const days = z.int().min(1).max(MAX_RULE_DAYS);
const share = z.int().min(1).max(100).describe("The rule stops and asks above this share of its fleet");

export const createRuleRequest = z.discriminatedUnion("kind", [
  z.strictObject({
    kind: z.literal("silent_devices"),
    days,
    device_kind: z.enum(DEVICE_KINDS).nullish().describe("Without it, devices of every kind"),
    max_share_pct: share.default(DEFAULT_MAX_SHARE_PCT),
  }),
  z.strictObject({ kind: z.literal("retention"), days, history_table: name }),
]);

export const changeRuleRequest = z
  .strictObject({
    days: days.optional().describe("A new period puts the rule back in report mode"),
    max_share_pct: share.optional(),
    mode: z.enum(["report", "enforce"]).optional(),
  })
  .refine((body) => Object.keys(body).length > 0, { error: "must change something" });

export const approveRuleRequest = z.strictObject({ expected_count: z.int().min(0) });

const ruleReport = z.object({
  evaluated_at: timestamp,
  cutoff: timestamp.describe("What is older than this matches"),
  matched: z.int().describe("Devices or rows that the rule would delete"),
  on_hold: z.int().describe("Those that a hold keeps"),
  fleet: z.int().optional().describe("The devices that the rule watches"),
});
export type RuleReport = z.output<typeof ruleReport>;

export const rule = z.object({
  id: z.uuid(),
  kind: z.enum(["silent_devices", "retention"]),
  history_table: z.string().nullable(),
  device_kind: z.enum(DEVICE_KINDS).nullable(),
  days: z.int(),
  max_share_pct: z.int().nullable(),
  mode: z.enum(RULE_MODES),
  report: ruleReport.nullable(),
  due_at: timestamp,
  last_run_id: z.uuid().nullable(),
  created_at: timestamp,
});
export type Rule = z.output<typeof rule>;

export const ruleList = z.object({
  rules: z.array(rule),
  history_tables: z.array(z.string()).describe("What a retention rule or a history delete can name"),
});
export type RuleList = z.output<typeof ruleList>;

export const deleteHistoryRequest = z
  .strictObject({
    tables: z.array(name).min(1).max(100).optional().describe("Without it, every history table"),
    from: instant.nullish(),
    to: instant.nullish().describe("Exclusive"),
    device_ids: z.array(deviceId).min(1).max(MAX_HISTORY_DEVICES).nullish(),
    dry_run: z.boolean().default(false),
  })
  .refine((body) => body.from || body.to || body.device_ids, { error: "give from, to or device_ids" })
  .refine(({ from, to }) => !from || !to || from < to, { error: "from must be before to" });

export const historyPreview = z.object({
  dry_run: z.literal(true),
  rows: z.record(z.string(), z.int()),
  on_hold: z.int().describe("Rows that stay because their device is on hold"),
});
export type HistoryPreview = z.output<typeof historyPreview>;
