import type { Feature } from "../../../engine/feature.ts";
import { evaluateDueRules } from "./evaluate.ts";
import { approveRule, changeRule, createRule, deleteRule, listRules, runRule } from "./routes.ts";

export const rules: Feature = {
  name: "Cleanup rules",
  routes: [listRules, createRule, changeRule, deleteRule, runRule, approveRule],
  cron: [{ name: "evaluate rules", run: evaluateDueRules }],
};
