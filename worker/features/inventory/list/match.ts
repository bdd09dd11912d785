import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import { isDamaged, isReformatted, tidy, unguard } from "../files/cells.ts";
import { IDENTIFIERS } from "../files/header.ts";
import type { FieldRow } from "../files/table.ts";
import type { Finder, Identified } from "../lookup.ts";

export interface Match {
  entry: string;
  outcome: Identified | "not_found" | "ambiguous" | "damaged";
}

/** The text to look a cell up by. A damaged number has none: it may equal another device's by chance. */
export function searchText(cell: string | undefined): string | undefined {
  return cell && !isDamaged(cell) ? unguard(cell) : undefined;
}

/** The devices that have this cell as any of their identifiers. Two are enough to know that it is no use. */
export function namedBy(find: Finder<Identified>, cell: string | undefined): Identified[] {
  const text = searchText(cell);
  return [...new Set(IDENTIFIERS.flatMap((field) => find(field, text).slice(0, 2)))];
}

/** An entry under no heading. The rest of its row can cast doubt on it, but never selects a device. */
export function matchEntry(
  find: Finder<Identified>,
  entry: string,
  rest: (string | undefined)[] = [],
): Match {
  if (isDamaged(entry)) return { entry, outcome: "damaged" };
  const [device, another] = namedBy(find, entry);
  if (!device) return { entry, outcome: isReformatted(entry) ? "damaged" : "not_found" };
  const disputed = rest.some((cell) => {
    const named = namedBy(find, cell);
    return named.length === 1 && named[0] !== device;
  });
  return { entry, outcome: another || disputed ? "ambiguous" : device };
}

/** A row under a header. It names the one device on which all of its known identifiers agree. */
export function matchRow(find: Finder<Identified>, { cells }: FieldRow): Match {
  const serial = cells.hardware_id && !isPlaceholderSerial(cells.hardware_id) ? cells.hardware_id : undefined;
  const given = { ...cells, hardware_id: serial };
  const entry = cells.alias ?? cells.dev_eui ?? cells.hardware_id ?? cells.id ?? "";
  const hits = IDENTIFIERS.map((field) => find(field, searchText(given[field])));
  const [byId = [], byDevEui = [], bySerial = []] = hits;
  const certain = byId.length + byDevEui.length > 0;

  const damaged =
    serial && bySerial.length === 0 && isReformatted(serial)
      ? serial
      : [cells.dev_eui, serial, cells.alias].find((cell) => cell && isDamaged(cell));
  if (damaged && !certain) return { entry: damaged, outcome: "damaged" };
  const [fewest, ...others] = hits
    .filter((devices) => devices.length > 0)
    .sort((a, b) => a.length - b.length);
  if (!fewest) return { entry, outcome: "not_found" };
  const [device, another] = fewest.filter((one) => others.every((devices) => devices.includes(one)));
  if (!device || another) return { entry, outcome: "ambiguous" };

  // A replacement often takes over the name of the device that the list means.
  const otherSerial = serial && device.hardware_id && tidy(device.hardware_id) !== unguard(serial);
  const otherDevEui = cells.dev_eui && device.dev_eui;
  return { entry, outcome: !certain && (otherSerial || otherDevEui) ? "ambiguous" : device };
}
