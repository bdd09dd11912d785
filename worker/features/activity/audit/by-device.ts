import { type SQL, sql } from "drizzle-orm";
import { isUuid } from "../../../contract/fields.ts";
import { queryRows, textArray } from "../../../db/client.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import type { Database } from "../../../platform/services.ts";

const MAX_NAMESAKES = 1000;

/** Whether an entry has one of these keys, which are as audit_subjects writes them. */
const mentions = (keys: SQL): SQL => sql`audit_subjects(project_id, event, details) && ${keys}`;

/**
 * Matches the entries that name a device with this id or alias, now or earlier, and all those of the run
 * that deleted it. A run that only skipped the device is not about it, as its entries say "deleted".
 */
export async function aboutDevice(db: Database, projectId: string, name: string): Promise<SQL> {
  const key = (kind: string, value: SQL): SQL => sql`${`${projectId} ${kind} `}::text || ${value}`;
  const found = await queryRows<{ device: string; run: string | null }>(
    db,
    sql`
      with named as (
        select ${isUuid(name) ? name : null}::uuid as id
        union select id from devices where project_id = ${projectId} and lower(alias) = lower(${name})
        union select (details ->> 'device_id')::uuid from audit_log
          where ${mentions(sql`array[${key("alias", sql`lower(${name})`)}]`)}
      )
      select ${key("device", sql`id`)} as device, ${key("run", sql`run_id`)} as run
      from named full join deleted_named(${projectId}, array(select id from named), ${name}) deleted using (id)
      where id is not null limit ${MAX_NAMESAKES + 1}`,
  );
  if (found.length > MAX_NAMESAKES) {
    const message = `device: more than ${formatCount(MAX_NAMESAKES)} devices have had this alias. Search by id.`;
    throw new ApiError("InvalidRequest", message);
  }
  return mentions(textArray(found.flatMap(({ device, run }) => (run ? [device, run] : [device]))));
}
