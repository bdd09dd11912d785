/** Written in what JavaScript and Postgres share, and without back-references, which are slow in Postgres. */
const PLACEHOLDERS = [
  // Nothing, filler and counting.
  "[0 ._:*?-]*|0x0+|f{4}[f :-]*|x{3}[x -]*|1{8,}|9{8,}",
  "(sys-)?0?1234567890?(abcdefg?)?",
  // What exports and spreadsheets write for an empty value.
  "[(<]?(#?n[/.]?a[.]?|nan|nil|none|null|undefined|unknown?|unavailable|invalid|empty|blank|tbd)[)>]?",
  "#[a-z/0]+[!?]",
  "not[ _]?(applicable|available|defined|found|present|provided|set|settable|specified)|no[ _]?(data|serial( number)?)",
  // What firmware holds until its maker fills it in.
  "default( string)?|(to be filled by )?o[.]?e[.]?m[.]?|oem_serial|type[1-3] ?- ?[a-z ]*serial ?number",
  "((system|chassis|base ?board) ?)?serial ?(no[.]?|num|numb|number)?",
  // A board UUID, an Android id, a MAC address, IMEIs and an emulator's serial that whole product lines share.
  "03000200-0400-0500-0006-000700080009|9774d56d682e549c|02:00:00:00:00:00|004999010640000|012345678912345",
  "emulator[0-9x]+",
];

/** Spaces, and what cannot be seen at all. */
const PADDING = "[ \\t\\r\\n\\u00A0\\u200B-\\u200F\\u202A-\\u202E\\u2060\\uFEFF]*";

/**
 * What devices and exports give where there is no serial number. Many devices share each of these, so none
 * says who a device is. Ignore case: in SQL, `hardware_id !~* ${PLACEHOLDER_SERIAL}` holds for a real one.
 */
export const PLACEHOLDER_SERIAL = `^${PADDING}(${PLACEHOLDERS.join("|")})${PADDING}$`;

const PLACEHOLDER = new RegExp(PLACEHOLDER_SERIAL, "i");

export function isPlaceholderSerial(text: string): boolean {
  return PLACEHOLDER.test(text);
}
