import { type SQL, sql } from "drizzle-orm";
import type { LedgerFact } from "../../../contract/deletion/ledger.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { keptReceipt } from "../receipts/kept-receipt.ts";
import { keyAt, recordEntry, signLink, type Tip } from "./bucket.ts";

/** A row of the outbox, with the end of its chain. */
export interface Waiting {
  name: string;
  type: LedgerFact["type"];
  chain: string;
  run_id: string | null;
  details: { batch?: number };
  tip: Tip | null;
}

/** No filter, list or selection goes in: the receipt does not show them, and the ledger cannot be edited. */
const OPERATION = sql`json_build_object(
  'id', run.id, 'project_id', run.project_id, 'project_name', (select name from projects where id = run.project_id),
  'resource', resource, 'action', action, 'request_id', request_id, 'actor_id', actor_id, 'actor_name', actor_name,
  'approved_by', approved_by, 'approved_at', approved_at, 'created_at', run.created_at, 'total_items', total_items,
  'params', (select coalesce(jsonb_object_agg(key, value), '{}') from jsonb_each(params)
    where key in ('source', 'type', 'reason', 'purge_history', 'export', 'redoes')))`;

const OUTCOME = sql`json_build_object(
  'status', run.status, 'finished_at', finished_at, 'total_items', total_items, 'succeeded', succeeded,
  'skipped', skipped, 'held_rows', held_rows, 'rows_removed', rows_removed, 'device_rows', device_rows) as outcome`;

/** One batch an entry, so a delete of a million devices is a hundred entries. */
function devicesOf(batch: number | undefined): SQL {
  const stored = sql`deleted_device_batches where run_id = run.id and seq = ${batch}`;
  return sql`
    (select created_at from ${stored}) as deleted_at,
    (select json_strip_nulls(json_agg(json_build_object('id', id, 'alias', alias,
       'serial_hash', encode(serial, 'hex'), 'dev_eui_hash', encode(dev_eui, 'hex'),
       'app_id_hash', encode(app_id, 'hex'), 'token_hash', encode(token, 'hex')) order by place))
     from (select * from ${stored}) stored,
       unnest(device_ids, aliases, serial_hashes, dev_eui_hashes, app_id_hashes, token_hashes)
         with ordinality item (id, alias, serial, dev_eui, app_id, token, place)) as devices`;
}

async function factOf(services: Services, { type, chain, run_id, details }: Waiting): Promise<object> {
  if (!run_id) return details;
  const more =
    type === "devices" ? sql`, ${devicesOf(details.batch)}` : type === "ended" ? sql`, ${OUTCOME}` : sql``;
  const about = await queryRows<object>(
    services.db,
    sql`select ${OPERATION} as operation, coalesce(unlink_tables, '{}') as unlink_tables ${more}
        from bulk_operation_runs run left join purge_jobs on run_id = run.id where run.id = ${run_id}`,
  );
  const receipt = type === "receipt" && { receipt: await keptReceipt(services, chain, run_id) };
  return { ...details, ...onlyRow(about), ...receipt };
}

/** The put fails if the position is taken, so the chain cannot fork. The next look then finds what took it. */
export async function writeEntry(
  services: Services,
  installation: string,
  position: number,
  waiting: Waiting,
): Promise<void> {
  const { name, type, chain, tip } = waiting;
  const entry = signLink(services, tip, { type, installation, chain, name }, await factOf(services, waiting));
  const stored = await services.env.EXPORTS.put(keyAt(position), JSON.stringify(entry), {
    onlyIf: { etagDoesNotMatch: "*" },
  });
  if (stored) await services.db.execute(recordEntry(position, entry, entry, stored.etag));
}
