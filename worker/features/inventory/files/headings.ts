import { FILE_FIELDS, type FileField } from "../../../contract/inventory/values.ts";

/**
 * Each field's headings, best first. A row takes the first of them that it has a value under. Those after a
 * bar often mean something else, so they count only in a file that has none of those before it.
 */
const HEADINGS: Record<FileField, string> = {
  id: "id, ids, device id, device ids, ids.device_id, uuid",
  kind: "kind",
  alias: `alias, aliases, device alias, device name, device names, computer name, hostname, hostnames,
    device friendly name, friendly name, mobile device name, machine name, endpoint name, asset name, item name,
    general.name | display name | name, names, system name | device, devices, computer, host`,
  hardware_id: `hardware id, hardware ids, hardware serial, serial number, serial numbers, serial, serials,
    serial no, serial num, serial nr, sn, device serial number, device serial, hardware serial number,
    system serial number, bios serial number, hardware info.serial number, service tag, imei, udid, device udid, uuid`,
  dev_eui: "dev eui, dev euis, device eui, ids.dev_eui, end device eui, eui",
  application_id: "application id, ids.application_ids.application_id",
  model: `model, hardware model, device model, model name, device model name, system model, asset model, model id,
    version_ids.model_id | model identifier, model number, model no`,
  manufacturer: `manufacturer, hardware vendor, make, brand id, version_ids.brand_id, device manufacturer,
    system manufacturer, manufacturer name, hardware.make | brand, oem`,
  os_version: "os version, operating system version, android version",
  agent_version: "agent version",
  last_seen_at: `last seen at, last seen, last check in, seen time, last seen time, last seen date, last seen on,
    last check in time, last check in date, last checked in, last contact, last contact time, last contacted,
    last contacted date time, general.last contact time, last sync, last sync time, last sync date time, last synced,
    last connected, last heartbeat, date last beat, last communication, last online, last uplink, last uplink at
    | last policy sync, last agent connect time, last status report time, approximate last sign in date time,
    approximate last logon timestamp, last activity, last active, last report, last reported
    | last inventory update, last logon date`,
  tags: "tags, device tags",
};

export function keyOf(heading: string): string {
  return heading.toLowerCase().replace(/[([]?\b(utc|gmt)[)\]]?$|_utc$|[\s_./#*:-]/g, "");
}

export const KNOWN_HEADINGS = FILE_FIELDS.flatMap((field) =>
  HEADINGS[field]
    .split("|")
    .flatMap((headings, tier) =>
      headings.split(",").map((heading) => ({ field, tier, key: keyOf(heading.trim()) })),
    ),
);

/** As likely a device's name, or a word in a title, as a heading. */
export function isVague(heading: string): boolean {
  return /^(devices?|computer|host)$/.test(keyOf(heading));
}

/** Beside one of these, a bare "Name" may be that of whoever has the device. */
export function isAboutPeople(heading: string): boolean {
  return /mail|^user|(first|last|sur|full)name|employee|department|jobtitle|assettag/.test(keyOf(heading));
}

/** Beside one of these, a check-in is the day that someone handed the device back. */
export function isAboutLoans(heading: string): boolean {
  return /check(ed)?out|expectedcheckin/.test(keyOf(heading));
}

const CONTACT =
  "seen|check|contact|sync|connect|communicat|activ|online|heard|beat|report|uplink|signin|logon|login|ping|inventory|message";
const CHECK_IN = new RegExp(
  `(last|latest|recent).*(${CONTACT})|(${CONTACT})(ed)?(at|on|time|date)|check(ed)?in|heartbeat|^seen|zuletzt|letzte|derni[eè]re|[uú]ltim[ao]|laatst`,
);

export function soundsLikeCheckIn(heading: string): boolean {
  const key = keyOf(heading);
  return CHECK_IN.test(key) && !/(user|by|ip|address|status|result)$|checkout/.test(key);
}

/** A time that plainly tells something other than when the device was last heard from. */
export function soundsLikeOtherTime(heading: string): boolean {
  return /creat|enrol|regist|added|purchas|order|warrant|expir|eol|modif|install|checkout|audit/.test(
    keyOf(heading),
  );
}
