import { BRAKE_DAYS } from "../../../../worker/contract/deletion/rule-values.ts";
import type { Brake, Rule, RuleReport } from "../../../../worker/contract/deletion/rules.ts";
import { tableLabel } from "../../../registry.ts";
import { counted, formatNumber, type Noun } from "../../../ui/format.ts";
import { DEVICE, KIND_LABELS } from "../../fleet/labels.ts";

export const DAY: Noun = ["day", "days"];
export const HISTORY_ROW: Noun = ["history row", "history rows"];

/** It also reads an audit entry's details, where any field may be missing. */
export function ruleTitle({ kind, days, device_kind, tag, not_tag, history_table }: Partial<Rule>): string {
  const period = counted(days ?? 0, DAY);
  if (kind === "retention") return `${tableLabel(history_table ?? "")} older than ${period}`;
  const having = tag && `tagged ${tag.replaceAll(",", " and ")}`;
  const lacking = not_tag && `not tagged ${not_tag.replaceAll(",", " or ")}`;
  const scope = [having, lacking].filter(Boolean).join(", ");
  const devices = device_kind ? `${KIND_LABELS[device_kind]} devices` : "Devices";
  return `${devices} silent for ${period}${scope && ` (${scope})`}`;
}

export const nounOf = (rule: Rule): Noun => (rule.kind === "retention" ? HISTORY_ROW : DEVICE);

/** To follow the number that a rule matches. */
export function describeKept({ on_hold, overruled = 0 }: RuleReport): string {
  const kept = [
    on_hold > 0 && `${formatNumber(on_hold)} on hold`,
    overruled > 0 && `${formatNumber(overruled)} left to another rule`,
  ].filter(Boolean);
  return kept.length > 0 ? `, apart from ${kept.join(" and ")}` : "";
}

export function describeBrake({ kind, matched, deleted, fleet }: Brake): string {
  const devices = `${kind ? `${KIND_LABELS[kind]} ` : ""}${DEVICE[fleet === 1 ? 0 : 1]}`;
  const earlier =
    deleted > 0 ? `, with the ${formatNumber(deleted)} that it deleted in the last ${BRAKE_DAYS} days` : "";
  return `It would take ${formatNumber(matched + deleted)} of ${formatNumber(fleet)} ${devices}${earlier}. Newly enrolled devices are not counted.`;
}

/** A rule stays stopped even once it is under its share, as devices have returned or the share was raised. */
export function describeStop({ max_share_pct, report }: Rule): string {
  if (!report?.brake) return "It was over its share earlier, and does not go on by itself";
  const { kind } = report.brake;
  return `It would have deleted more than ${max_share_pct}% of the ${kind ? `${KIND_LABELS[kind]} devices` : "fleet"}`;
}
