import type { Rule } from "../../../../worker/contract/deletion/rules.ts";
import { tableLabel } from "../../../registry.ts";
import { counted, type Noun } from "../../../ui/format.ts";
import { KIND_LABELS } from "../../fleet/labels.ts";

export const HISTORY_ROW: Noun = ["history row", "history rows"];

/** It also reads an audit entry's details, where any field may be missing. */
export function ruleTitle({ kind, days, device_kind, history_table }: Partial<Rule>): string {
  const period = counted(days ?? 0, ["day", "days"]);
  if (kind === "retention") return `${tableLabel(history_table ?? "")} older than ${period}`;
  return `${device_kind ? `${KIND_LABELS[device_kind]} devices` : "Devices"} silent for ${period}`;
}
