import { type SQL, sql } from "drizzle-orm";
import type { CleanupPart } from "../../../contract/deletion/cleanup-values.ts";
import { TELEMETRY_KINDS } from "../../sources/apps/kinds.ts";
import { notAwaitingExport, ofHeldDevice } from "../spared-history.ts";

/** Where a part's items are. `(project_id, timeColumn, id)` is indexed. */
interface Source {
  table: string;
  timeColumn: string;
  /** Which of the table's rows count, if not all. */
  only?: SQL;
}

export const SOURCES: Record<CleanupPart, Source> = {
  ...TELEMETRY_KINDS,
  screens: {
    ...TELEMETRY_KINDS.sessions,
    only: sql`(screen_flow <> '{}' or entry_screen is not null or exit_screen is not null)`,
  },
  devices: { table: "devices", timeColumn: "created_at" },
};

/** A row's time, as Postgres spells it, and its id. */
export type Position = [time: string, id: string];

/** A stretch of a part's items in time order. An end that is not given is open. */
export interface Stretch {
  after?: Position | null;
  through?: Position | null;
  notLaterThan?: SQL;
}

export function isHeld(part: CleanupPart, projectId: string): SQL {
  return part === "devices" ? sql`hold_reason is not null` : ofHeldDevice(projectId);
}

export function positionKeys(part: CleanupPart): SQL {
  return sql`${sql.identifier(SOURCES[part].timeColumn)}, id`;
}

/** The `from … where …` behind a part's count, its preview and its delete. Held items are included. */
export function itemsOf(part: CleanupPart, projectId: string, stretch: Stretch = {}): SQL {
  const { table, timeColumn, only } = SOURCES[part];
  const { after, through, notLaterThan } = stretch;
  const at = ([time, id]: Position): SQL => sql`(${time}::timestamptz, ${id}::uuid)`;
  const conditions = [
    sql`project_id = ${projectId}`,
    only,
    part !== "devices" && notAwaitingExport,
    after && sql`(${positionKeys(part)}) > ${at(after)}`,
    through && sql`(${positionKeys(part)}) <= ${at(through)}`,
    notLaterThan && sql`${sql.identifier(timeColumn)} <= ${notLaterThan}`,
  ];
  return sql`from ${sql.identifier(table)} where ${sql.join(
    conditions.filter((condition) => !!condition),
    sql` and `,
  )}`;
}
