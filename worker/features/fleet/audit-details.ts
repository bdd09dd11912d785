import { type SQL, sql } from "drizzle-orm";
import { jsonb } from "../../db/client.ts";
import { AUDITED_DEVICES } from "./lasting-names.ts";

/** For the audit entry of a statement that offers its devices as `changed`, each with its lasting alias. */
export function describeChanged(details: Record<string, unknown> | SQL): SQL {
  return sql`${jsonb(details)} || jsonb_build_object(
    'count', (select count(*) from changed),
    'devices', array(
      select jsonb_build_object('id', id, 'alias', alias) from changed order by lower(alias) limit ${AUDITED_DEVICES}))`;
}
