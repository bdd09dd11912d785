import { type SQL, type SQLWrapper, sql } from "drizzle-orm";

/** Salted with the project's id, so that two projects' hashes of one DevEUI cannot be matched. */
export function devEuiHash(projectId: SQLWrapper | string, devEui: SQLWrapper | string): SQL<string> {
  return sql`encode(sha256(convert_to(${projectId}::uuid::text || ':' || ${devEui}::text, 'UTF8')), 'hex')`;
}

const tombstoneOfRow = sql`project_id, ${devEuiHash(sql`project_id`, sql`dev_eui`)}`;

export const lorawanTombstones: readonly SQL[] = [
  sql`
    insert into deleted_dev_euis (project_id, dev_eui_hash)
    select ${tombstoneOfRow} from gone where dev_eui is not null
    on conflict do nothing`,
];

export function hasTombstone(projectId: string, devEui: string): SQL {
  return sql`exists (
    select from deleted_dev_euis where project_id = ${projectId} and dev_eui_hash = ${devEuiHash(projectId, devEui)})`;
}

/**
 * For an admin's registration. `registered` is a query with the columns project_id and dev_eui. Run it
 * after the insert, as a statement of its own: an insert that waited on a delete cannot see its tombstone.
 */
export function liftTombstones(registered: SQL): SQL {
  return sql`
    delete from deleted_dev_euis
    where (project_id, dev_eui_hash) in (select ${tombstoneOfRow} from (${registered}) registered)`;
}
