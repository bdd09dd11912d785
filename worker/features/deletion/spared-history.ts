import { type SQL, sql } from "drizzle-orm";

/** True of a history row whose device is on hold. A hold protects everything that the device has reported. */
export function ofHeldDevice(projectId: string): SQL {
  return sql`coalesce(device_id in (select id from devices where project_id = ${projectId} and hold_reason is not null), false)`;
}

/** False of a history row that a deleted device's export has yet to write. That delete's own purge takes it. */
export const notAwaitingExport = sql`not exists (select from export_staging staged where staged.id = device_id)`;
