import { sql } from "drizzle-orm";
import type { Services } from "../../../../platform/services.ts";

/** Far longer than a heartbeat can be under way. */
const KEPT_MS = 10 * 60_000;
const ROWS_PER_STEP = 100_000;

const timePrefix = (ms: number): string => ms.toString(16).padStart(12, "0");

/** 32 hex digits: the time, and then 74 random bits. */
export function newReportId(): string {
  return timePrefix(Date.now()) + crypto.randomUUID().replaceAll("-", "").slice(12);
}

export async function forgetOldReceipts({ db }: Services): Promise<void> {
  const oldest = timePrefix(Date.now() - KEPT_MS).padEnd(32, "0");
  for (let removed = ROWS_PER_STEP; removed === ROWS_PER_STEP; ) {
    ({ rowCount: removed } = await db.execute(sql`
      delete from heartbeat_receipts
      where id < coalesce((select id from heartbeat_receipts where id < ${oldest} order by id offset ${ROWS_PER_STEP} limit 1), ${oldest})`));
  }
}
