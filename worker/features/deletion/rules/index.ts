import type { Feature } from "../../../engine/feature.ts";
import { changeRule, createRule, deleteRule, listRules } from "./routes.ts";
import { approveRule, recountRule, runRule } from "./run-routes.ts";
import { evaluateDueRules } from "./schedule.ts";

export const rules: Feature = {
  name: "Cleanup rules",
  routes: [listRules, createRule, changeRule, deleteRule, recountRule, runRule, approveRule],
  cron: [{ name: "evaluate rules", run: evaluateDueRules, deletes: true }],
};
