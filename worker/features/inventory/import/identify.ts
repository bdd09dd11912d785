import type { ImportedField } from "../../../contract/inventory/values.ts";
import { quoted, tidy } from "../files/cells.ts";
import { type Finder, type Identified, serialOf } from "../lookup.ts";
import { type Fault, fault, type ImportRow } from "./read-row.ts";

export interface Known extends Identified, Record<Exclude<ImportedField, "alias">, string | null> {
  tags: string[];
}

function onlyOne(devices: readonly Known[], by: string, text = ""): Known | Fault | undefined {
  return devices.length > 1
    ? fault(
        "ambiguous_device",
        `${devices.length} devices have the ${by} ${quoted(text)}. Add the id of one.`,
      )
    : devices[0];
}

/** Our own record of a device that is gone. Its twin, which took over its serial number, is another device. */
function isLeftBehind({ id, kind, restores, values }: ImportRow, twins: readonly Known[]): boolean {
  const isOlder = twins.some(({ last_seen_at }) => (values.last_seen_at ?? "") < (last_seen_at ?? ""));
  return Boolean(id && kind && kind !== "app" && (restores || isOlder));
}

/** Another console may list a re-enrolled device under its old name. Its check-in would make the live twin superseded. */
function overtakenBy({ values }: ImportRow, device: Known, twins: readonly Known[]): Known | undefined {
  const [own, given] = [device.last_seen_at ?? "", values.last_seen_at ?? ""];
  return twins.find(({ last_seen_at: seen }) => seen && own < seen && seen < given);
}

/** The device that a row is about, by its id, else its DevEUI, else its serial number, else its name. */
export function identify(
  find: Finder<Known>,
  row: ImportRow,
  acceptsNearMisses: boolean,
): Known | Fault | undefined {
  const { id, kind, name, values } = row;
  const [byId] = find("id", id);
  if (byId || values.dev_eui) return byId ?? find("dev_eui", values.dev_eui)[0];

  const ofKind = (devices: readonly Known[]): readonly Known[] =>
    kind ? devices.filter((device) => device.kind === kind) : devices;
  const exact = ofKind(find("hardware_id", values.hardware_id));
  // Many installs share a name, and only their own id tells them apart.
  if (kind === "app" && row.restores) return exact[0];
  const bySerial = exact.length > 0 ? exact : ofKind(find("hardware_id", values.hardware_id, "near"));
  const byName = ofKind(find("alias", name));
  const byBoth = byName.filter((device) => bySerial.includes(device));
  if (byBoth.length > 0 || (bySerial.length > 0 && !isLeftBehind(row, bySerial))) {
    const found = onlyOne(byBoth.length > 0 ? byBoth : bySerial, "serial number", values.hardware_id);
    if (!found || "reason" in found) return found;
    if (byBoth.length === 0 && values.alias && byName.length > 0) {
      return fault(
        "conflict",
        `The serial number is that of ${quoted(found.alias)}, but another device has the alias ${quoted(values.alias)}.`,
      );
    }
    const twin = overtakenBy(row, found, bySerial);
    if (twin) {
      return fault(
        "ambiguous_device",
        `${quoted(twin.alias)} has the serial number of ${quoted(found.alias)} and was seen later, so this check-in may be its own. Add the id of one.`,
      );
    }
    if (exact.length > 0 || acceptsNearMisses) return found;
    return fault(
      "near_miss",
      `${quoted(values.hardware_id ?? "")} is nearly ${quoted(serialOf(found) ?? "")}, the serial number of ${quoted(found.alias)}. If that is the device, accept near misses.`,
    );
  }

  const found = onlyOne(byName, "alias", name);
  if (!found || "reason" in found || !values.hardware_id) return found;
  const serial = serialOf(found);
  if (!serial || lostZeros(serial, values.hardware_id)) return found;
  return fault(
    "conflict",
    `${quoted(found.alias)} is a device with another serial number, ${quoted(serial)}.`,
  );
}

function lostZeros(stored: string, given: string): boolean {
  return stored !== given && /^\d+$/.test(stored) && stored.replace(/^0+/, "") === given;
}

/** Why a row may not change its device. What a device reports in by is never changed under it. */
export function refuseChange(
  find: Finder<Known>,
  device: Known,
  { kind, values }: ImportRow,
): Fault | undefined {
  const alias = quoted(device.alias);
  const { dev_eui, hardware_id } = values;
  if (kind && kind !== device.kind)
    return fault("conflict", `${alias} is of the kind ${device.kind}, which cannot change.`);
  if (dev_eui && dev_eui !== device.dev_eui) {
    return fault("conflict", `The DevEUI of ${alias} cannot change. Remove the id to add a new device.`);
  }
  if (!hardware_id || hardware_id === tidy(device.hardware_id ?? "")) return undefined;
  if (device.kind === "app") return fault("conflict", `The hardware id of the app ${alias} cannot change.`);
  if (lostZeros(serialOf(device) ?? "", hardware_id)) {
    return fault(
      "damaged_value",
      `${quoted(hardware_id)} is the serial number of ${alias} without its leading zeros.`,
    );
  }
  const holders = find("hardware_id", hardware_id, "near");
  return holders[0] && !holders.includes(device)
    ? fault(
        "conflict",
        `The row names ${alias}, but its serial number is that of ${quoted(holders[0].alias)}.`,
      )
    : undefined;
}

/** Why a row may not add a device. */
export function refuseNew({ id, kind, name, values, restores }: ImportRow): Fault | undefined {
  if (!name) {
    const detail = id ? "No device has this id, and the row has" : "The row has";
    return fault(
      "missing_identifier",
      `${detail} no alias, DevEUI or serial number other than a placeholder.`,
    );
  }
  if (kind === "app" && !(restores && values.hardware_id))
    return fault("invalid_value", "An app registers itself through the SDK, and cannot be added here.");
  if (kind === "lorawan" && !values.dev_eui)
    return fault("missing_identifier", "A LoRaWAN device needs a DevEUI.");
  return kind && kind !== "lorawan" && values.dev_eui
    ? fault("invalid_value", "Only a LoRaWAN device has a DevEUI.")
    : undefined;
}
