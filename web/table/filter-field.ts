import { formatTime } from "../ui/format.ts";
import type { Option } from "../ui/options.ts";

export interface FilterField {
  label: string;
  /** A time has its own options. A list takes several values, with commas between them. */
  type?: "time" | "list";
  options?: readonly Option[];
  /** Words for a value that is not among the options. */
  describe?: (value: string) => string;
}

/** "Status: Offline". Whatever filters a list has to be visible, also a value that no menu offers. */
export function describeCriterion(field: FilterField, value: string): string {
  const describe = field.type === "time" ? formatTime : field.describe;
  const known = field.options?.find((option) => option.value === value);
  return `${field.label}: ${known?.label ?? describe?.(value) ?? value}`;
}
