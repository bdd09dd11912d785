import { type SQL, sql } from "drizzle-orm";
import { avoidScans } from "../../../db/client.ts";
import { tombstoneHash } from "../../sources/apps/tombstones.ts";

/** Until the transaction ends, triggers neither tell the ledger nor retire a token. */
export const replaying: SQL = sql`select set_config('fleetsweep.replaying', 'on', true)`;
const notReplaying = sql`select set_config('fleetsweep.replaying', '', true)`;

/**
 * Refuses the devices of a batch again. `named` is a table of them, with the ledger's hashes. One that
 * is back keeps its rows for now. One that this database never saw gets what its delete had left behind.
 */
export function refuseAgain(projectId: string, runId: string, named: SQL): SQL[] {
  const isBack = sql`devices.id = any(array(select id from ${named})) and (project_id = ${projectId}) is true`;
  return [
    avoidScans,
    sql`select from devices where ${isBack} order by id for update`,
    // A token that was issued after the restore point retires the one before it, as it did then.
    notReplaying,
    sql`
      update devices set token_hash = item.token_hash from ${named}
      where devices.id = item.id and ${isBack} and item.token_hash is not null
        and devices.token_hash is distinct from item.token_hash and not is_refused(devices.id)`,
    replaying,
    // One that had no token gets a stand-in too, or an agent could claim it.
    sql`
      with back as materialized (
        select id, token_hash, case when kind = 'android' then encode(sha256(gen_random_uuid()::text::bytea), 'hex') end as stand_in,
          is_refused(id) as was_refused
        from devices where ${isBack}
      ),
      listed as (
        insert into returned_devices as known (id, run_id, token_hash, stand_in) select id, ${runId}, token_hash, stand_in from back
        on conflict (id) do update set run_id = excluded.run_id, is_refused = true, is_frozen = false,
          token_hash = case when known.is_refused then known.token_hash else excluded.token_hash end,
          stand_in = case when known.is_refused then known.stand_in else excluded.stand_in end
      ),
      suspended as (
        insert into revoked_tokens (token_hash, suspended)
        select token_hash, true from back where token_hash is not null and not was_refused on conflict do nothing
      )
      update devices set token_hash = stand_in from back
      where devices.id = back.id and stand_in is not null and not was_refused`,
    sql`
      with named as materialized (select *, exists (select from devices where id = item.id) as is_back from ${named}),
      tokens as (
        insert into revoked_tokens (token_hash) select token_hash from named where token_hash is not null on conflict do nothing
      ),
      dev_euis as (
        insert into deleted_dev_euis (project_id, dev_eui_hash)
        select ${projectId}, dev_eui_hash from named where dev_eui_hash is not null and not is_back on conflict do nothing
      )
      insert into app_tombstones (project_id, id_hash)
      select ${projectId}, hash
      from named, unnest(array[decode(app_id_hash, 'hex'), ${tombstoneHash(sql`${projectId}`, "device", sql`id::text`)}]) hash
      where app_id_hash is not null and not is_back on conflict do nothing`,
  ];
}

/** Lets a delete's returned devices work again. */
export function admitAgain(runId: string, undoneAt: SQL, undoneBy: string): SQL[] {
  return [
    avoidScans,
    replaying,
    sql`select from devices where id = any(array(select id from returned_devices where run_id = ${runId})) order by id for update`,
    sql`
      with admitted as (
        update returned_devices set is_refused = false where run_id = ${runId} and is_refused returning *
      ),
      given_back as (
        update devices set token_hash = admitted.token_hash from admitted
        where devices.id = admitted.id and devices.token_hash = stand_in returning devices.token_hash
      ),
      lifted as (delete from revoked_tokens where token_hash = any(array(select token_hash from given_back)))
      update restored_runs set undone_at = ${undoneAt}, undone_by = ${undoneBy} where run_id = ${runId}`,
    notReplaying,
  ];
}
