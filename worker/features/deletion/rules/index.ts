import type { Feature } from "../../../engine/feature.ts";
import { deleteHistory } from "../history/delete-history.ts";
import { evaluateDueRules } from "./evaluate.ts";
import { approveRule, changeRule, createRule, deleteRule, listRules, runRule } from "./routes.ts";

export const rules: Feature = {
  name: "Cleanup rules",
  routes: [listRules, createRule, changeRule, deleteRule, runRule, approveRule, deleteHistory],
  cron: [{ name: "evaluate rules", run: evaluateDueRules }],
};
