import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import { IDENTIFIERS, type Identifier } from "../../../contract/inventory/values.ts";
import { isDamaged, isReformatted, tidy, unguard } from "../files/cells.ts";
import type { FieldRow } from "../files/table.ts";
import { type Finder, type Identified, serialOf } from "../lookup.ts";

export interface Match {
  entry: string;
  outcome: Identified | "not_found" | "ambiguous" | "damaged";
  /** The one device that it would name if case and the like did not count. */
  nearMiss?: Identified;
}

/** The text to look a cell up by. A damaged number or a placeholder has none: it may equal another device's. */
export function searchText(field: Identifier, cell: string | undefined): string | undefined {
  if (!cell || isDamaged(cell)) return undefined;
  const text = unguard(cell);
  return field === "hardware_id" && isPlaceholderSerial(text) ? undefined : text;
}

/** Finds what is near where nothing is exact. */
function forgiving(find: Finder<Identified>): Finder<Identified> {
  return (field, text) => {
    const exact = find(field, text);
    return exact.length > 0 ? exact : find(field, text, "near");
  };
}

/** The devices that have this cell as any of their identifiers. Two are enough to know that it is no use. */
function namedBy(find: Finder<Identified>, cell: string | undefined): Identified[] {
  return [...new Set(IDENTIFIERS.flatMap((field) => find(field, searchText(field, cell)).slice(0, 2)))];
}

/** The same, or else those that it nearly names. */
export function nearlyNamedBy(find: Finder<Identified>, cell: string | undefined): Identified[] {
  const exact = namedBy(find, cell);
  return exact.length > 0 ? exact : namedBy(forgiving(find), cell);
}

/** Whether the cell names devices, and this one is not among them. */
function namesOthers(find: Finder<Identified>, cell: string | undefined, device: Identified): boolean {
  const hits = IDENTIFIERS.map((field) => find(field, searchText(field, cell)));
  return hits.some(({ length }) => length > 0) && !hits.some((devices) => devices.includes(device));
}

/** A replacement often takes over the name of the device that the list means. */
function hasOtherSerial(find: Finder<Identified>, device: Identified, cell: string | undefined): boolean {
  const given = searchText("hardware_id", cell);
  const stored = device.kind === "app" ? tidy(device.hardware_id ?? "") : serialOf(device);
  return Boolean(given && stored) && !find("hardware_id", given).includes(device);
}

/** The rest of a row that has no header. It can cast doubt on the entry, but never selects a device. */
interface Rest {
  cells: (string | undefined)[];
  /** That of them which stands in a column of serial numbers. */
  serial?: string;
}

/** An entry under no heading. */
export function matchEntry(find: Finder<Identified>, entry: string, rest: Rest = { cells: [] }): Match {
  if (isDamaged(entry)) return { entry, outcome: "damaged" };
  const [device, another] = nearlyNamedBy(find, entry);
  if (!device) return { entry, outcome: isReformatted(entry) ? "damaged" : "not_found" };
  const near = forgiving(find);
  const isDoubtful =
    another ||
    rest.cells.some((cell) => namesOthers(near, cell, device)) ||
    hasOtherSerial(near, device, rest.serial);
  if (namedBy(find, entry).length === 0) {
    return { entry, outcome: "not_found", nearMiss: isDoubtful ? undefined : device };
  }
  if (isDoubtful) return { entry, outcome: "ambiguous" };
  return hasOtherSerial(find, device, rest.serial)
    ? { entry, outcome: "ambiguous", nearMiss: device }
    : { entry, outcome: device };
}

/** The one device on which all of a row's known identifiers agree. */
function agreedBy(find: Finder<Identified>, { cells }: FieldRow): Match {
  const entry = cells.alias ?? cells.dev_eui ?? cells.hardware_id ?? cells.id ?? "";
  const hits = IDENTIFIERS.map((field) => find(field, searchText(field, cells[field])));
  const [byId = [], byDevEui = [], bySerial = []] = hits;
  const certain = byId.length + byDevEui.length > 0;

  const serial = cells.hardware_id;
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
  const isOther = hasOtherSerial(find, device, serial) || (cells.dev_eui && device.dev_eui);
  return { entry, outcome: !certain && isOther ? "ambiguous" : device };
}

/** A row under a header. A cell that nearly names another device casts doubt too. */
export function matchRow(find: Finder<Identified>, row: FieldRow): Match {
  const [exact, { outcome }] = [agreedBy(find, row), agreedBy(forgiving(find), row)];
  if (typeof exact.outcome !== "string") return { ...exact, outcome };
  return typeof outcome === "string" ? exact : { ...exact, nearMiss: outcome };
}
