import { z } from "zod";
import { incomplete } from "./policies.ts";

export const policyImportQuery = z.strictObject({
  dry_run: z
    .enum(["true", "false"])
    .default("false")
    .describe("Say what would be created, and change nothing"),
});

const importedPolicy = z.object({ row: z.int(), name: z.string(), type: z.string(), incomplete });
export type ImportedPolicy = z.output<typeof importedPolicy>;

export const policyImport = z.object({
  dry_run: z.literal(true).optional(),
  created: z.int(),
  unchanged: z.int().describe("Already here with the same name, type, settings and assignments"),
  incomplete: z.int().optional().describe("How many of those created are incomplete, if any are"),
  errors: z.array(z.object({ row: z.int(), reason: z.string() })),
  policies: z.array(importedPolicy).optional().describe("In a dry run, those that would be created"),
});
export type PolicyImport = z.output<typeof policyImport>;
