import { type SQL, sql } from "drizzle-orm";
import { transact } from "../../../../db/client.ts";
import type { Services } from "../../../../platform/services.ts";
import { hasDevEui } from "../find.ts";
import { hasTombstone } from "../tombstones.ts";
import type { DeviceEvent } from "./event.ts";
import { type FrameRow, toFrameRow } from "./frame-row.ts";

interface Arrival {
  projectId: string;
  devEui: string;
  /** The device's id if this event is its first. */
  newId: string;
  event: DeviceEvent;
  row: FrameRow;
}

function register({ projectId, devEui, newId, event: { fields } }: Arrival): SQL {
  return sql`
    insert into devices (id, project_id, kind, alias, dev_eui, application_id)
    select ${newId}::uuid, ${projectId}::uuid, 'lorawan', ${fields.device_name ?? devEui}::text, ${devEui}::text,
      ${fields.application_id ?? null}::text
    where not exists (select from devices where ${hasDevEui(projectId, devEui)})
      and not ${hasTombstone(projectId, devEui)}
    on conflict (project_id, dev_eui) where dev_eui is not null do nothing`;
}

/**
 * Between register's snapshot and its insert, the DevEUI can have been registered and deleted. Only a
 * new snapshot shows that tombstone. Nobody else has seen the row that this takes back.
 */
function withdraw({ projectId, devEui, newId }: Arrival): SQL {
  return sql`delete from devices where id = ${newId} and ${hasTombstone(projectId, devEui)}`;
}

/**
 * A delete needs the opposite lock, so the frame either commits first and is purged, or finds no device.
 * One device's events take turns by it too, so that `record` sees what the one before has written.
 */
function lock({ projectId, devEui }: Arrival): SQL {
  return sql`select from devices where ${hasDevEui(projectId, devEui)} for no key update`;
}

/** Only the latest event moves a device to another application, or to another name unless it is held or an admin named it. */
function record({ projectId, devEui, newId, event, row }: Arrival): SQL {
  const { device_name: name = null, application_id: application = null } = event.fields;
  const { batteryPct = null, model = null, manufacturer = null } = event.status ?? {};
  // A network server sends downlinks to a dead device too.
  const heard = event.frameType !== "Downlink" || event.fields.delivery === "acknowledged";
  const dated = sql`coalesce(${row.dated}::timestamptz, now())`;
  return sql`
    with device as materialized (
      select * from devices where ${hasDevEui(projectId, devEui)} and not is_refused(id) for no key update
    ),
    stored as (
      insert into lorawan_frames (device_id, event_key, frame_type, received_at, rssi, snr, fields)
      select id, ${row.eventKey}, ${event.frameType}, ${row.receivedAt}, round(${row.rssi}::numeric, 2),
        round(${row.snr}::numeric, 2), ${row.fields}
      from device
      on conflict do nothing
      returning device_id
    ),
    latest as (
      select id, case
        when id = ${newId} or (hold_reason is null and alias = coalesce(given_name, dev_eui)) then ${name}::text
      end as name
      from device join stored on device_id = id left join device_last_status known using (device_id)
      where is_latest(${dated}, known)
    ),
    followed as (
      update devices set alias = coalesce(name, alias), application_id = coalesce(${application}, application_id)
      from latest
      where devices.id = latest.id and (name <> alias or application_id is distinct from coalesce(${application}, application_id))
    ),
    seen as (
      insert into device_last_status as known
        (device_id, project_id, last_seen_at, clock_lag, reported_at, given_name, battery_pct, model, manufacturer)
      select device_id, ${projectId}, case when ${heard} then now() end, now() - ${dated}, state.*
      from stored left join (
        select believed(${dated}), name, round(${batteryPct}::numeric), ${model}::text, ${manufacturer}::text from latest
      ) state on true
      on conflict (device_id) do update set
        last_seen_at = greatest(known.last_seen_at, excluded.last_seen_at),
        clock_lag = excluded.clock_lag,
        reported_at = case when exists (select from latest) then excluded.reported_at else known.reported_at end,
        given_name = coalesce(excluded.given_name, known.given_name),
        battery_pct = coalesce(excluded.battery_pct, known.battery_pct),
        model = coalesce(excluded.model, known.model),
        manufacturer = coalesce(excluded.manufacturer, known.manufacturer)
    )
    select id = ${newId} as discovered from device`;
}

/** Stores an event in one transaction, and registers its device if it is new. False if that was deleted. */
export async function storeEvent(
  { db, log }: Services,
  projectId: string,
  devEui: string,
  event: DeviceEvent,
): Promise<boolean> {
  const arrival = { projectId, devEui, newId: crypto.randomUUID(), event, row: toFrameRow(event) };
  const [device] = await transact<{ discovered: boolean }>(db, [
    register(arrival),
    withdraw(arrival),
    lock(arrival),
    record(arrival),
  ]);
  if (device?.discovered)
    log.info("lorawan.device.discovered", { project_id: projectId, device_id: arrival.newId });
  return device !== undefined;
}
