import { type SQL, sql } from "drizzle-orm";
import type { RuleReport } from "../../../contract/deletion/rules.ts";
import { deviceFilter } from "../../../contract/fleet/devices.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { devices, lastStatus } from "../../../db/schema/devices.ts";
import type { RuleRow } from "../../../db/schema/rules.ts";
import type { Author } from "../../../engine/audit.ts";
import type { Services } from "../../../platform/services.ts";
import { criteriaOf, hasStatus, matchDevices } from "../../fleet/filter.ts";
import { opening } from "../devices/delete-devices.ts";
import { freezeIds } from "../devices/frozen-ids.ts";
import { sumOf } from "../eraser/count.ts";
import { measureHistory, openHistoryDelete } from "../history/run.ts";

/** What a rule matches now, and how to delete exactly that. */
export interface Finding extends Pick<RuleReport, "matched" | "on_hold" | "fleet"> {
  open: (runId: string, author: Author & { projectId: string }) => SQL[];
}

type Finder = (services: Services, rule: RuleRow, cutoff: string) => Promise<Finding>;

/** It uses the list's own filter, so the list shows the very devices that the rule would delete. */
const findSilentDevices: Finder = async (services, rule, cutoff) => {
  const filter = deviceFilter.parse({ last_seen_before: cutoff, kind: rule.device_kind });
  const from = (match: typeof filter): SQL =>
    sql`from ${devices} left join ${lastStatus} on ${hasStatus} where ${matchDevices(services.settings, rule.project_id, match)}`;
  const counts = onlyRow(
    await queryRows<Omit<Finding, "open">>(
      services.db,
      sql`select count(*) filter (where hold_reason is null)::int as matched, count(hold_reason)::int as on_hold,
            (select count(*)::int ${from({ ...filter, last_seen_before: undefined })}) as fleet
          ${from(filter)}`,
    ),
  );
  const count = counts.matched + counts.on_hold;
  const params = {
    source: "rule",
    selection_id: null,
    rule_id: rule.id,
    filter: criteriaOf(filter),
    purge_history: true,
    spare_seen_after: cutoff,
  };
  return {
    ...counts,
    open: (id, author) => [
      ...opening(services, author, { ...author, id, count, params }),
      sql`with frozen as (${freezeIds(id, sql`select id ${from(filter)}`)}) select insist(sum(size) = ${count}) from frozen`,
    ],
  };
};

const findOldHistory: Finder = async (services, rule, cutoff) => {
  const params = {
    tables: [String(rule.history_table)],
    from: null,
    to: cutoff,
    device_ids: null,
    rule_id: rule.id,
  };
  const size = await measureHistory(services, rule.project_id, params);
  return {
    matched: sumOf(size.rows),
    on_hold: size.on_hold,
    open: (id, author) => openHistoryDelete(services, author, { id, params, size }),
  };
};

export const FINDERS: Record<RuleRow["kind"], Finder> = {
  silent_devices: findSilentDevices,
  retention: findOldHistory,
};
