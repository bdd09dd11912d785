import { type SQL, sql } from "drizzle-orm";
import type { LedgerFact } from "../../../contract/deletion/ledger.ts";
import { jsonb, textArray } from "../../../db/client.ts";
import { identifyKey } from "../../../platform/signing.ts";
import { lockAccounts } from "../../access/auth/account-lock.ts";
import { recordKey } from "../receipts/keys.ts";
import { HASH_COLUMNS } from "../trace/hashes.ts";
import { admitAgain, refuseAgain, replaying } from "./returned.ts";

type Fact<Type> = Extract<LedgerFact, { type: Type }>;
type RunFact = Fact<"devices" | "ended" | "receipt" | "undone">;

/** Rules pause with the first lost fact: every device now looks silent, and later holds are gone. */
const notice = sql`
  with paused as (
    update cleanup_rules set mode = 'report', revision = revision + 1
    where mode <> 'report' and not exists (select from restores where is_open) returning id
  )
  insert into restores (paused_rules) select array(select id from paused)
  where not exists (select from restores where is_open)`;

const asRun = (columns: object): SQL =>
  sql`jsonb_populate_record(null::bulk_operation_runs, ${jsonb(columns)})`;

/**
 * The run counts as failed until the ledger says how it ended, so one that was half done at the restore
 * point cannot go on to devices that it never reached. Its user's number may be another's by now.
 */
function recoverRun({ type, operation, unlink_tables }: RunFact): SQL[] {
  const { id, project_id, project_name } = operation;
  return [
    sql`insert into projects (id, name) values (${project_id}, ${project_name}) on conflict do nothing`,
    sql`
      insert into bulk_operation_runs as known (id, project_id, user_id, actor_id, actor_name, resource, action, params,
        status, total_items, request_id, approved_by, approved_at, created_at)
      select id, project_id, (select id from users where id = told.actor_id and username = told.actor_name),
        actor_id, actor_name, resource, action, params, 'failed', total_items, request_id, approved_by, approved_at, created_at
      from ${asRun(operation)} told
      on conflict (id) do update set status = 'failed', needs_approval = false,
        approved_by = excluded.approved_by, approved_at = excluded.approved_at
      where known.status in ('pending', 'running') and ${type !== "undone"}`,
    sql`
      insert into restored_runs (run_id, restore_id, first_run_id, had_begun, unlink_tables)
      select id, (select id from restores where is_open),
        coalesce((select first_run_id from restored_runs where run_id = (params ->> 'redoes')::uuid), id),
        devices_deleted_by(id) > 0, ${textArray(unlink_tables)}
      from bulk_operation_runs where id = ${id}
      on conflict (run_id) do update set
        restore_id = excluded.restore_id, is_settled = false, unlink_tables = excluded.unlink_tables`,
  ];
}

function recoverDevices({ operation, batch, deleted_at, devices }: Fact<"devices">): SQL[] {
  const stored = sql`deleted_device_batches where run_id = ${operation.id} and seq = ${batch}`;
  const items = sql`rows from (jsonb_to_recordset(${jsonb(devices)})
    as (id uuid, alias text, serial_hash text, dev_eui_hash text, app_id_hash text, token_hash text)) item`;
  return [
    sql`
      insert into deleted_device_batches (run_id, seq, created_at, device_ids, aliases, tokens, ${HASH_COLUMNS})
      select ${operation.id}, ${batch}, ${deleted_at}, array_agg(id), array_agg(alias), count(token_hash),
        array_agg(decode(serial_hash, 'hex')), array_agg(decode(dev_eui_hash, 'hex')),
        array_agg(decode(app_id_hash, 'hex')), array_agg(decode(token_hash, 'hex'))
      from ${items} having not exists (select from ${stored})`,
    ...refuseAgain(operation.project_id, operation.id, items),
  ];
}

function recoverEnd({ operation, outcome }: Fact<"ended">): SQL[] {
  const columns = sql`status, finished_at, total_items, succeeded, skipped, held_rows, rows_removed, device_rows`;
  return [
    sql`update bulk_operation_runs set (${columns}) = (select ${columns} from ${asRun(outcome)}) where id = ${operation.id}`,
    sql`delete from pending_device_batches where run_id = ${operation.id}`,
  ];
}

/** A restored database may have verified the purge again before it learnt of the first receipt, which stands. */
export function insistOnReceipt(fact: LedgerFact): SQL[] {
  if (fact.type !== "receipt") return [];
  return [
    sql`insert into receipts values (${fact.operation.id}, ${JSON.stringify(fact.receipt)}::json)
        on conflict (run_id) do update set document = excluded.document`,
  ];
}

function removeAgain({ type, removed }: Fact<"users" | "api_keys">): SQL[] {
  const [table, counter] = [
    sql.identifier(type),
    sql.identifier(type === "users" ? "users_deleted" : "keys_revoked"),
  ];
  return [
    lockAccounts,
    sql`
      with gone as (
        delete from ${table}
        where (id, created_at) in (select id, created_at from jsonb_populate_recordset(null::${table}, ${jsonb(removed)}))
        returning 1
      )
      update restores set ${counter} = ${counter} + (select count(*) from gone) where is_open`,
  ];
}

/** Any other request that was called off, such as one to delete history or loosen the guard. */
function withdrawAgain({ operation_id }: Fact<"withdrawn">): SQL {
  return sql`
    update bulk_operation_runs set status = 'cancelled', needs_approval = false, finished_at = now(),
      error = 'It had been called off before the database was restored'
    where id = ${operation_id} and status in ('pending', 'running')`;
}

function changesOf(fact: LedgerFact): SQL[] {
  switch (fact.type) {
    case "key":
      return [recordKey(identifyKey(fact.public_key))];
    case "users":
    case "api_keys":
      return removeAgain(fact);
    case "withdrawn":
      return [withdrawAgain(fact)];
    case "devices":
      return [...recoverRun(fact), ...recoverDevices(fact)];
    case "ended":
      return [...recoverRun(fact), ...recoverEnd(fact)];
    case "receipt":
      return [...recoverRun(fact), ...insistOnReceipt(fact)];
    case "undone":
      return [...recoverRun(fact), ...admitAgain(fact.operation.id, sql`${fact.undone_at}`, fact.undone_by)];
  }
}

/** Gives a restored database one fact that it has lost. No device is deleted here. */
export function replay(fact: LedgerFact): SQL[] {
  return [replaying, notice, ...changesOf(fact)];
}
