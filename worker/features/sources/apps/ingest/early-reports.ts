import { type SQL, sql } from "drizzle-orm";
import { textArray } from "../../../../db/client.ts";
import { TELEMETRY_TABLES } from "../history.ts";
import { tombstoneHash } from "../tombstones.ts";

/** Names share this many locks in a project, so that a batch of a thousand senders cannot fill the lock table. */
const LOCKS = 64;

export const JOINS_SESSION = { logs: true, traces: true, crashes: false } as const;
type ReportKind = keyof typeof JOINS_SESSION;

/**
 * Opens the transaction that stores reports under these names, or that makes one known. Without it each
 * could miss the other's uncommitted row, and the report would stay without its device for good.
 */
export function lockNames(projectId: string, names: readonly string[], to: "report" | "adopt"): SQL {
  const lock = to === "report" ? sql`pg_advisory_xact_lock_shared` : sql`pg_advisory_xact_lock`;
  return sql`
    select ${lock}(hashtext(${projectId}), slot)
    from (select distinct hashtext(name) & ${LOCKS - 1} as slot from unnest(${textArray(names)}) name order by 1) slots`;
}

/**
 * Subqueries that link the reports which came before the device or session of this name. `owner` is a
 * table with that one's `device_id` and, for a session, its `session_id`.
 */
export function adoptEarlyReports(projectId: string, of: "device" | "session", name: SQL, owner: SQL): SQL {
  const adoptions = Object.entries(JOINS_SESSION).map(([kind, joinsSession]) => {
    const table = TELEMETRY_TABLES[kind as ReportKind].name;
    const session = of === "session" && joinsSession ? sql`, session_id = owner.session_id` : sql``;
    return sql`${sql.identifier(`adopted_${kind}`)} as (
      update ${sql.identifier(table)} set device_id = owner.device_id, device_hash = null, session_hash = null ${session}
      from ${owner} owner
      where ${sql.identifier(`${of}_hash`)} = ${tombstoneHash(sql`${projectId}`, of, sql`${name}::text`)}
    )`;
  });
  return sql.join(adoptions, sql`, `);
}
