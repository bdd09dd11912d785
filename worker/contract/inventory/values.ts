/** Limits and closed lists about inventory files, apart from the schemas so that the console can use them. */
export const MAX_FILE_BYTES = 16_000_000;
/** The export made before a delete is mostly history, which is dropped as it arrives. */
export const MAX_EXPORT_BYTES = 100_000_000;
export const MAX_UNPACKED_EXPORT_BYTES = 1_000_000_000;
export const MAX_UNPACKED_BYTES = 16_000_000;
export const MAX_FILE_CELLS = 1_000_000;
export const MAX_LIST_ENTRIES = 100_000;
export const MAX_IMPORT_ROWS = 25_000;
/** How many matches or changes an answer spells out. Counts and problems are always complete. */
export const PREVIEW_ROWS = 100;

export const FILE_ENCODINGS = ["utf-8", "utf-16le", "utf-16be", "windows-1252"] as const;
export type FileEncoding = (typeof FILE_ENCODINGS)[number];

export const DATE_ORDERS = ["dmy", "mdy"] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** What people and devices have typed about a device. */
export const TEXT_FIELDS = [
  "alias",
  "hardware_id",
  "dev_eui",
  "application_id",
  "model",
  "manufacturer",
  "os_version",
  "agent_version",
] as const;

/** What an import can write. */
export const IMPORTED_FIELDS = [...TEXT_FIELDS, "last_seen_at"] as const;
export type ImportedField = (typeof IMPORTED_FIELDS)[number];

/** What a column can mean. */
export const FILE_FIELDS = ["id", "kind", ...IMPORTED_FIELDS, "tags"] as const;
export type FileField = (typeof FILE_FIELDS)[number];

/** The fields that say which device a row is about. */
export const IDENTIFIERS = ["id", "dev_eui", "hardware_id", "alias"] as const;
export type Identifier = (typeof IDENTIFIERS)[number];

export const COLUMN_USES = [...FILE_FIELDS, "ignore"] as const;
export type ColumnUse = (typeof COLUMN_USES)[number];
/** Which column is which, by its heading or by its place, such as "#2". */
export type ColumnChoice = Record<string, ColumnUse>;

/** The header is looked for within this many rows. */
export const TOP_ROWS = 30;

/** Why an import left a row out. */
export const ROW_FAULTS = [
  "missing_identifier",
  "invalid_value",
  "damaged_value",
  "ambiguous_date",
  "ambiguous_device",
  "duplicate_row",
  "conflict",
  "near_miss",
] as const;
export type RowFault = (typeof ROW_FAULTS)[number];
