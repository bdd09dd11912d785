import { sql } from "drizzle-orm";

/** An audit entry names this many devices itself. The run keeps the whole list. */
export const AUDITED_DEVICES = 100;

/** Only a hash of a DevEUI may outlive its device, and many devices are named after theirs. */
export const lastingAlias = sql`
  case when dev_eui is not null and strpos(upper(regexp_replace(alias, '[^[:alnum:]]', '', 'g')), dev_eui) > 0
    then 'LoRaWAN device' else alias end`;
