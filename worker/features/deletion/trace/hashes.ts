import { type SQL, sql } from "drizzle-orm";
import { tombstoneHash } from "../../sources/apps/tombstones.ts";
import { devEuiHash } from "../../sources/lorawan/tombstones.ts";

/** Each is salted with the project's id. The last two are the ones that tombstones hold. */
export const hashOf = {
  serial: (project: SQL, serial: SQL): SQL =>
    sql`sha256(convert_to(${project}::text || ':serial:' || lower(btrim(${serial})), 'UTF8'))`,
  devEui: (project: SQL, devEui: SQL): SQL => sql`decode(${devEuiHash(project, devEui)}, 'hex')`,
  appId: (project: SQL, id: SQL): SQL => tombstoneHash(project, "device", id),
};

export const HASH_COLUMNS: SQL = sql`serial_hashes, dev_eui_hashes, app_id_hashes, token_hashes`;

/** Aggregates over rows of devices, for those columns. Placeholders are ruled out by the search, where it is cheap. */
export function hashArrays(projectId: string): SQL {
  // A subquery, so that it is spelt out once and not for each row.
  const project = sql`(select ${projectId}::uuid::text)`;
  return sql`
    array_agg(case when kind <> 'app' then ${hashOf.serial(project, sql`hardware_id`)} end),
    array_agg(${hashOf.devEui(project, sql`dev_eui`)}),
    array_agg(case when kind = 'app' then ${hashOf.appId(project, sql`hardware_id`)} end),
    array_agg(decode(token_hash, 'hex'))`;
}
