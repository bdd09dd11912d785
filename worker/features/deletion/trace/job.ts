import { sql } from "drizzle-orm";
import { queryRows } from "../../../db/client.ts";
import type { JobKind } from "../../../engine/jobs.ts";

/** The names of a batch, spelt as the search spells them. */
const names = sql`
  select unnest(device_ids)::text
  union all select btrim(as_read(alias)) from unnest(aliases) alias
  union all select encode(hash, 'hex') from unnest(serial_hashes || dev_eui_hashes || app_id_hashes) hash where hash is not null`;

const indexOneBatch = sql`
  update trace_index traced set keys = array(
    select trace_key(traced.project_id, name) from deleted_device_batches, lateral (${names}) named (name)
    where run_id = traced.run_id and seq = traced.seq)
  where id = (select id from trace_index where keys is null limit 1 for update skip locked)
  returning id`;

/** A trigger wakes it for each batch of deleted devices. */
export const traceJob: JobKind = {
  kind: "trace",
  async run({ db }, _, hasTime) {
    do {
      if ((await queryRows(db, indexOneBatch)).length === 0) return "done";
    } while (hasTime());
    return "more";
  },
  claimStalled: async ({ db, requestId }) =>
    queryRows(
      db,
      sql`select 'all' as id, ${requestId}::text as request_id from trace_index where keys is null limit 1`,
    ),
};
