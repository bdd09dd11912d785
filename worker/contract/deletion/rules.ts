import { z } from "zod";
import { instant, name, timestamp } from "../fields.ts";
import { deviceFilter } from "../fleet/devices.ts";
import { deviceId, unusedTagList } from "../fleet/selections.ts";
import { DEVICE_KINDS } from "../fleet/values.ts";
import { MAX_WAIT_DAYS } from "../limits.ts";
import { waitOptions } from "./guard.ts";
import { DEFAULT_MAX_SHARE_PCT, MAX_HISTORY_DEVICES, MAX_RULE_DAYS, RULE_MODES } from "./rule-values.ts";

const days = z.int().min(1).max(MAX_RULE_DAYS);
const share = z
  .int()
  .min(1)
  .max(100)
  .describe("The rule stops and asks above this share of its fleet, or of one kind, within 7 days");

const terms = {
  notice_days: z.int().min(0).max(MAX_WAIT_DAYS).optional().describe("How long each of its deletes waits"),
  reason: waitOptions.reason,
};

export const createRuleRequest = z.discriminatedUnion("kind", [
  z
    .strictObject({
      kind: z.literal("silent_devices"),
      days,
      device_kind: z.enum(DEVICE_KINDS).nullish().describe("Without it, devices of every kind"),
      tag: deviceFilter.shape.tag,
      not_tag: deviceFilter.shape.not_tag,
      max_share_pct: share.default(DEFAULT_MAX_SHARE_PCT),
      ...terms,
    })
    .refine(({ tag, not_tag }) => !tag?.split(",").some((one) => not_tag?.split(",").includes(one)), {
      error: "a tag must not be in both tag and not_tag",
    }),
  z.strictObject({ kind: z.literal("retention"), days, history_table: name, ...terms }),
]);

export const changeRuleRequest = z
  .strictObject({
    days: days.optional().describe("A new period puts the rule back in report mode"),
    max_share_pct: share.optional(),
    ...terms,
    mode: z.enum(["report", "enforce"]).optional(),
    expected_count: z
      .int()
      .min(0)
      .optional()
      .describe("With mode enforce: run now if it matches this many, or else 409"),
  })
  .refine((body) => Object.keys(body).length > 0, { error: "must change something" })
  .refine((body) => body.expected_count === undefined || body.mode === "enforce", {
    error: "expected_count needs mode enforce",
  });

export const approveRuleRequest = z.strictObject({ expected_count: z.int().min(0) });

const brake = z.object({
  kind: z.enum(DEVICE_KINDS).nullable().describe("Null for all kinds together"),
  matched: z.int(),
  deleted: z.int().describe("By this rule in the last 7 days, and since its last approval"),
  fleet: z.int().describe("With those deleted, and without the newly enrolled"),
});
export type Brake = z.output<typeof brake>;

const ruleReport = z.object({
  evaluated_at: timestamp,
  cutoff: timestamp.describe("What is older than this matches"),
  matched: z.int().describe("Devices or rows that the rule would delete"),
  on_hold: z.int().describe("Those that a hold keeps"),
  fleet: z.int().optional().describe("The devices that the rule decides over"),
  overruled: z.int().optional().describe("Silent devices in its scope that another rule decides over"),
  unused_tags: unusedTagList,
  brake: brake.optional().describe("Given if the rule would exceed its share"),
});
export type RuleReport = z.output<typeof ruleReport>;

export const rule = z.object({
  id: z.uuid(),
  kind: z.enum(["silent_devices", "retention"]),
  history_table: z.string().nullable(),
  device_kind: z.enum(DEVICE_KINDS).nullable(),
  tag: z.string().nullable(),
  not_tag: z.string().nullable(),
  days: z.int(),
  max_share_pct: z.int().nullable(),
  notice_days: z.int(),
  reason: z.string().nullable(),
  mode: z.enum(RULE_MODES),
  report: ruleReport.nullable(),
  due_at: timestamp,
  approved_at: timestamp.nullable(),
  failed_at: timestamp.nullable().describe("Set while its scheduled checks fail"),
  last_run_id: z.uuid().nullable(),
  created_at: timestamp,
});
export type Rule = z.output<typeof rule>;

export const recountedRule = rule.extend({
  sample_aliases: z.array(z.string()),
  period_approved: z.boolean().describe("A retention rule that a guard will not ask about again"),
});
export type RecountedRule = z.output<typeof recountedRule>;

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
