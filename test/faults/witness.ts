import { readFileSync } from "node:fs";
import type { App } from "../support/index.ts";
import { HISTORY_TABLES, PACKED } from "./model.ts";
import type { Stage } from "./stage.ts";

export const RETENTION_DAYS = 5;

/** Changes the Worker's SQL on its way to Postgres. */
export function rewriteSql(app: App, change: (query: string) => string): void {
  app.gateway.intercept(({ statements }) => {
    for (const statement of statements) statement.query = change(statement.query);
    return undefined;
  });
}

export async function installWitness(app: App): Promise<void> {
  await app.sql(readFileSync(new URL("witness.sql", import.meta.url), "utf8"));
  rewriteSql(app, (query) => query.replaceAll("(now() at time zone 'UTC')::date", "witness.today()"));
}

/** The marks of a device's rows, as they are now. */
export async function marksOf(stage: Stage, deviceId: string): Promise<Set<number>> {
  const reads = [...HISTORY_TABLES, PACKED].map(
    (table) =>
      `select witness.mark(item) from ${table} t, witness.unpack(to_jsonb(t)) item where device_id = $1`,
  );
  return new Set((await stage.sql(reads.join(" union all "), [deviceId])).map(({ mark }) => mark));
}

export interface Snapshot {
  devices: { id: string; project_id: string; held: boolean }[];
  rows: { mark: number; digest: string; device_id: string | null; relation: string }[];
  /** These two hold what has happened since the last snapshot. */
  written: { mark: number; digest: string }[];
  expired: { mark: number; age_days: number; was_spared: boolean }[];
  verified: { run_id: string }[];
}

/** The database at one instant. Tables come from the catalog, so a detached partition is read too. */
export async function takeSnapshot(app: App): Promise<Snapshot> {
  const tables = await app.sql(
    `select relname from pg_class c join pg_attribute on attrelid = c.oid
     where relkind = 'r' and relnamespace = 'public'::regnamespace
       and attname = 'device_id' and relname <> 'device_last_status'`,
  );
  const history = tables.map(
    ({ relname }) =>
      `select '${relname}' as relation, device_id, item from ${relname} t, witness.unpack(to_jsonb(t)) item`,
  );
  const parts = {
    devices: "select id, project_id, hold_reason is not null as held from devices",
    rows: `select relation, device_id, witness.mark(item), witness.digest(item) from (${history.join(" union all ")}) t`,
    written: "delete from witness.written returning *",
    expired: "delete from witness.expired returning *",
    verified: "select run_id from purge_jobs where status = 'completed'",
  };
  const steps = Object.entries(parts).map(([name, query]) => `_${name} as (${query})`);
  const columns = Object.keys(parts).map(
    (name) => `(select coalesce(json_agg(t), '[]') from _${name} t) as ${name}`,
  );
  return (await app.sql(`with ${steps.join(", ")} select ${columns.join(", ")}`))[0];
}
