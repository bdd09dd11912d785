import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import type { DeviceKind } from "../../../contract/fleet/values.ts";
import type { ImportedField } from "../../../contract/inventory/values.ts";
import { quoted, tidy } from "../files/cells.ts";
import type { Finder } from "../lookup.ts";
import { type Fault, fault, type ImportRow } from "./read-rows.ts";

export interface Known extends Record<ImportedField, string | null> {
  id: string;
  kind: DeviceKind;
  alias: string;
}

function serialOf(device: Known): string | undefined {
  return device.hardware_id && !isPlaceholderSerial(device.hardware_id)
    ? tidy(device.hardware_id)
    : undefined;
}

function onlyOne(devices: readonly Known[], by: string, text = ""): Known | Fault | undefined {
  return devices.length > 1
    ? fault(
        "ambiguous_device",
        `${devices.length} devices have the ${by} ${quoted(text)}. Add the id of one.`,
      )
    : devices[0];
}

/** The device that a row is about, by its id, else its DevEUI, else its serial number, else its name. */
export function identify(
  find: Finder<Known>,
  { id, kind, name, values }: ImportRow,
): Known | Fault | undefined {
  const [byId] = find("id", id);
  if (byId || values.dev_eui) return byId ?? find("dev_eui", values.dev_eui)[0];

  const ofKind = (devices: readonly Known[]): readonly Known[] =>
    kind ? devices.filter((device) => device.kind === kind) : devices;
  const bySerial = ofKind(find("hardware_id", values.hardware_id));
  const byName = ofKind(find("alias", name));
  const byBoth = byName.filter((device) => values.hardware_id && serialOf(device) === values.hardware_id);
  if (bySerial.length > 0)
    return onlyOne(byBoth.length > 0 ? byBoth : bySerial, "serial number", values.hardware_id);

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
export function refuseChange(device: Known, { kind, values }: ImportRow): Fault | undefined {
  const alias = quoted(device.alias);
  const serial = serialOf(device);
  if (kind && kind !== device.kind)
    return fault("conflict", `${alias} is of the kind ${device.kind}, which cannot change.`);
  if (values.dev_eui && values.dev_eui !== device.dev_eui) {
    return fault("conflict", `The DevEUI of ${alias} cannot change. Remove the id to add a new device.`);
  }
  if (!values.hardware_id || values.hardware_id === serial) return undefined;
  if (serial && lostZeros(serial, values.hardware_id)) {
    return fault(
      "damaged_value",
      `${quoted(values.hardware_id)} is the serial number of ${alias} without its leading zeros.`,
    );
  }
  return device.kind === "app"
    ? fault("conflict", `The hardware id of the app ${alias} cannot change.`)
    : undefined;
}

/** Why a row may not add a device. */
export function refuseNew({ id, kind, name, values }: ImportRow): Fault | undefined {
  if (!name) {
    const detail = id ? "No device has this id, and the row has" : "The row has";
    return fault("missing_identifier", `${detail} no alias, serial number or DevEUI.`);
  }
  if (kind === "app")
    return fault("invalid_value", "An app registers itself through the SDK, and cannot be added here.");
  if (kind === "lorawan" && !values.dev_eui)
    return fault("missing_identifier", "A LoRaWAN device needs a DevEUI.");
  return kind === "android" && values.dev_eui
    ? fault("invalid_value", "An Android device has no DevEUI.")
    : undefined;
}
