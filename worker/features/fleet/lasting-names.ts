import { sql } from "drizzle-orm";
import { NOT_KEPT } from "../../contract/fleet/values.ts";

/** An audit entry names this many devices itself. The run keeps the whole list. */
export const AUDITED_DEVICES = 100;

/** Only a hash of a DevEUI may outlive its device, and many devices are named after theirs. */
export const lastingAlias = sql`
  case when dev_eui is not null and strpos(upper(regexp_replace(alias, '[^[:alnum:]]', '', 'g')), dev_eui) > 0
    then 'LoRaWAN device' else alias end`;

/** The filters whose values are text that a device sent, or could be. */
const FREE_TEXT = ["query", "application", "agent_version"];

/** A filter as a delete may record it. A search stays only where it tells no more than the ids and aliases do. */
export function lastingCriteria(
  criteria: Record<string, string | number>,
  keepsQuery: boolean,
): Record<string, string | number> {
  const hidden = FREE_TEXT.filter((key) => key in criteria && !(key === "query" && keepsQuery));
  return { ...criteria, ...Object.fromEntries(hidden.map((key) => [key, NOT_KEPT])) };
}
