import type { FileField } from "../../../contract/inventory/values.ts";
import { quoted } from "./cells.ts";
import { invalidFile, type Row } from "./grid.ts";

/** Each field's headings, best first. A row takes the first of them that it has a value under. */
const HEADINGS: Record<FileField, string> = {
  id: "id, ids, device id, device ids, uuid",
  kind: "kind",
  alias:
    "alias, aliases, device alias, device name, device names, computer name, hostname, hostnames, display name, name, names",
  hardware_id:
    "hardware id, hardware ids, hardware serial, serial number, serial numbers, serial, serials, serial no, sn, imei, udid, uuid",
  dev_eui: "dev eui, dev euis, device eui, eui",
  application_id: "application id",
  model: "model, hardware model, device model, model id",
  manufacturer: "manufacturer, hardware vendor, make, brand id",
  os_version: "os version, operating system version",
  agent_version: "agent version",
  last_seen_at: "last seen at, last seen, last check in, seen time",
};

export const IDENTIFIERS = ["id", "dev_eui", "hardware_id", "alias"] as const;
export type Identifier = (typeof IDENTIFIERS)[number];

export interface Column {
  name: string;
  field: FileField;
  index: number;
}

export interface Header {
  row: Row;
  columns: Column[];
}

const keyOf = (heading: string): string => heading.toLowerCase().replace(/\(utc\)$|[\s_./#*:-]/g, "");

const KNOWN = Object.entries(HEADINGS).flatMap(([field, headings]) =>
  headings.split(", ").map((heading) => ({ field: field as FileField, key: keyOf(heading) })),
);

function columnsOf({ cells }: Row): Column[] {
  const places = Map.groupBy(cells.keys(), (index) => keyOf(cells[index] ?? ""));
  return KNOWN.flatMap(({ field, key }) =>
    (places.get(key) ?? []).map((index) => ({ name: cells[index] ?? "", field, index })),
  );
}

/** The row with the most known headings, one of which has to identify a device. */
export function findHeader(rows: Row[]): Header | undefined {
  return rows
    .map((row) => ({ row, columns: columnsOf(row) }))
    .filter(({ columns }) => columns.some(({ field }) => IDENTIFIERS.some((name) => name === field)))
    .sort((a, b) => b.columns.length - a.columns.length)[0];
}

export function refuseRepeatedHeading(columns: Column[]): void {
  const groups = Map.groupBy(columns, ({ field, name }) => `${field} ${keyOf(name)}`);
  for (const [first, second] of groups.values()) {
    if (first && second) {
      throw invalidFile(
        `Columns ${first.index + 1} and ${second.index + 1} are both called ${quoted(first.name)}. Remove or rename one.`,
      );
    }
  }
}
