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

/** A device follows its newest event to another application, and to another name unless an admin named it. */
function follow({ projectId, devEui, event: { fields }, row }: Arrival): SQL {
  const name = sql`${fields.device_name ?? null}::text`;
  const application = sql`coalesce(${fields.application_id ?? null}, application_id)`;
  const newest = (column: SQL): SQL =>
    sql`(select ${column} from lorawan_frames where device_id = devices.id order by received_at desc, id desc limit 1)`;
  const renamed = sql`alias <> ${name} and alias in (dev_eui, ${newest(sql`fields ->> 'device_name'`)})`;
  return sql`
    update devices set alias = case when ${renamed} then ${name} else alias end, application_id = ${application}
    where ${hasDevEui(projectId, devEui)} and (application_id is distinct from ${application} or ${renamed})
      and coalesce(${newest(sql`received_at`)} <= ${row.receivedAt}, true)`;
}

/** A delete needs the opposite lock, so the frame either commits first and is purged, or finds no device. */
function record({ projectId, devEui, newId, event, row }: Arrival): SQL {
  const { batteryPct = null, model = null, manufacturer = null } = event.status ?? {};
  // A network server sends downlinks to a dead device too.
  const heard = event.frameType !== "Downlink" || event.fields.delivery === "acknowledged";
  return sql`
    with device as materialized (
      select id from devices where ${hasDevEui(projectId, devEui)} for key share
    ),
    stored as (
      insert into lorawan_frames (device_id, event_key, frame_type, received_at, rssi, snr, fields)
      select id, ${row.eventKey}, ${event.frameType}, ${row.receivedAt}, round(${row.rssi}::numeric, 2),
        round(${row.snr}::numeric, 2), ${row.fields}
      from device
      on conflict do nothing
      returning device_id
    ),
    seen as (
      insert into device_last_status as known (device_id, project_id, last_seen_at, battery_pct, model, manufacturer)
      select id, ${projectId}, case when ${heard} then now() end,
        (select round(${batteryPct}::numeric) from stored), ${model}, ${manufacturer}
      from device
      on conflict (device_id) do update set
        last_seen_at = greatest(known.last_seen_at, excluded.last_seen_at),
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
    follow(arrival),
    record(arrival),
  ]);
  if (device?.discovered)
    log.info("lorawan.device.discovered", { project_id: projectId, device_id: arrival.newId });
  return device !== undefined;
}
