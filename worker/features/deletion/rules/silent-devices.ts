import { sql } from "drizzle-orm";
import { SAMPLE_ALIASES } from "../../../contract/limits.ts";
import { queryRows } from "../../../db/client.ts";
import { devices, lastStatus } from "../../../db/schema/devices.ts";
import { criteriaOf, hasStatus, matchDevices } from "../../fleet/filter.ts";
import { unusedTags } from "../../fleet/unused-tags.ts";
import { opening } from "../devices/delete-devices.ts";
import { freezeIds } from "../devices/frozen-ids.ts";
import { admit } from "../guard/admit.ts";
import { brakeOf, type KindCount, pastRuns, settledUntil } from "./brake.ts";
import type { Finder } from "./finding.ts";
import { termsOf } from "./notice.ts";
import { decides, insistOnRules, rulesOf, scopeOf } from "./precedence.ts";

type Counts = KindCount & Record<"fleet" | "on_hold" | "overruled", number>;

/** It uses the list's own filter, so the list shows the very devices that the rule would delete. */
export const findSilentDevices: Finder = async (services, rule, cutoff) => {
  const { db, settings } = services;
  const [rules, runs] = await Promise.all([rulesOf(services, rule.project_id), pastRuns(services, rule)]);
  const filter = { ...scopeOf(rule), last_seen_before: cutoff };
  const watched = sql`(
    select ${devices.id}, alias, kind, ${devices.created_at}, hold_reason is not null as held,
      ${matchDevices(settings, rule.project_id, filter)} as silent, ${decides(settings, rule, rules)} as own
    from ${devices} left join ${lastStatus} on ${hasStatus}
    where ${matchDevices(settings, rule.project_id, scopeOf(rule))} offset 0) watched`;
  const counts = await queryRows<Counts>(
    db,
    sql`
      select kind, count(*) filter (where own)::int as fleet,
        count(*) filter (where own and silent and not held)::int as matched,
        count(*) filter (where own and silent and held)::int as on_hold,
        count(*) filter (where silent and not own)::int as overruled,
        count(*) filter (where own and (silent and not held or created_at <= ${settledUntil(rule)}))::int as settled
      from ${watched} group by kind`,
  );
  const total = (name: Exclude<keyof Counts, "kind">): number =>
    counts.reduce((sum, row) => sum + row[name], 0);
  const count = total("matched") + total("on_hold");
  const params = {
    source: "rule",
    selection_id: null,
    ...termsOf(rule),
    filter: criteriaOf(filter),
    kinds: Object.fromEntries(counts.map(({ kind, matched }) => [kind, matched])),
    purge_history: true,
    spare_seen_after: cutoff,
  };
  return {
    matched: total("matched"),
    on_hold: total("on_hold"),
    fleet: total("fleet"),
    overruled: total("overruled"),
    ...(await unusedTags(db, rule.project_id, rule.not_tag)),
    brake: brakeOf(rule, counts, runs),
    async samples() {
      const rows = await queryRows<{ alias: string }>(
        db,
        sql`select alias from ${watched} where own and silent and not held order by lower(alias), id limit ${SAMPLE_ALIASES}`,
      );
      return rows.map(({ alias }) => alias);
    },
    open: (id, author) => [
      insistOnRules(rule.project_id, rules),
      ...opening(services, author, { ...author, id, count, params }),
      sql`
        with due as materialized (select id, held from ${watched} where own and silent),
        frozen as (${freezeIds(id, sql`select id from due`)})
        select insist(sum(size) = ${count} and (select count(*) from due where held) = ${total("on_hold")}) from frozen`,
      admit(id, "devices"),
    ],
  };
};
