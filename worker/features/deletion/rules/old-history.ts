import { sumOf } from "../eraser/count.ts";
import { measureHistory, openHistoryDelete } from "../history/run.ts";
import type { Finder } from "./finding.ts";
import { termsOf } from "./notice.ts";

export const findOldHistory: Finder = async (services, rule, cutoff) => {
  const params = {
    tables: [String(rule.history_table)],
    from: null,
    to: cutoff,
    device_ids: null,
    days: rule.days,
    ...termsOf(rule),
  };
  const size = await measureHistory(services, rule.project_id, params);
  return {
    matched: sumOf(size.rows),
    on_hold: size.on_hold,
    open: (id, author) => openHistoryDelete(services, author, { id, params, size }),
  };
};
