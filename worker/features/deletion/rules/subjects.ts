import { type SQL, sql } from "drizzle-orm";
import type { RuleReport } from "../../../contract/deletion/rules.ts";
import { deviceFilter } from "../../../contract/fleet/devices.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../../contract/limits.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { devices, lastStatus } from "../../../db/schema/devices.ts";
import type { RuleRow } from "../../../db/schema/rules.ts";
import type { Author } from "../../../engine/audit.ts";
import type { Services } from "../../../platform/services.ts";
import { criteriaOf, hasStatus, matchDevices } from "../../fleet/filter.ts";
import { describeRun, opening } from "../devices/delete-devices.ts";
import { openTrim } from "../history/run.ts";
import { countSpan } from "../history/span.ts";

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
  const source = { source: "rule", rule_id: rule.id, filter: criteriaOf(filter) };
  return {
    ...counts,
    open: (runId, author) => [
      ...opening(
        services,
        author,
        describeRun(runId, author, count, { source, purgeHistory: true, spareSeenAfter: cutoff }),
        {},
      ),
      sql`
        with frozen as (
          insert into pending_device_batches (run_id, seq, device_ids)
          select ${runId}::uuid, seq, array_agg(id)
          from (select id, (row_number() over (order by id) - 1) / ${MAX_BULK_DELETE_DEVICES} as seq ${from(filter)}) numbered
          group by seq
          returning cardinality(device_ids) as size
        )
        select insist(sum(size) = ${count}) from frozen`,
    ],
  };
};

const findOldHistory: Finder = async (services, rule, cutoff) => {
  const span = { tables: [String(rule.history_table)], from: null, to: cutoff, device_ids: null };
  const count = await countSpan(services, rule.project_id, span);
  return {
    matched: count.total,
    on_hold: count.onHold,
    open: (id, author) => openTrim(services, author, { id, span, count, ruleId: rule.id }),
  };
};

export const FINDERS: Record<RuleRow["kind"], Finder> = {
  silent_devices: findSilentDevices,
  retention: findOldHistory,
};
