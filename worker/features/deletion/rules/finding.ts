import type { SQL } from "drizzle-orm";
import type { RuleReport } from "../../../contract/deletion/rules.ts";
import type { RuleRow } from "../../../db/schema/rules.ts";
import type { Author } from "../../../engine/audit.ts";
import type { Services } from "../../../platform/services.ts";

/** What a rule matches now, and how to delete exactly that. */
export interface Finding extends Omit<RuleReport, "evaluated_at" | "cutoff"> {
  /** Aliases. They are read apart and never stored, as a report is audited. */
  samples?: () => Promise<string[]>;
  open: (runId: string, author: Author & { projectId: string }) => SQL[];
}

export type Finder = (services: Services, rule: RuleRow, cutoff: string) => Promise<Finding>;
