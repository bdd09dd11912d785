import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { MatchedField } from "../../contract/fleet/values.ts";
import { devices } from "../../db/schema/devices.ts";
import { hasSerial } from "./twins.ts";

/** Ids are random, so a shorter piece turns up in devices that nobody meant. */
const MIN_ID_PREFIX_CHARS = 8;
const MIN_DEV_EUI_DIGITS = 4;
const UUID = "^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$";
/** People write a DevEUI, or a part of one, in groups of whole bytes. */
const HEX_GROUPS = /^(([0-9a-f]{2})+[:\- ])*[0-9a-f]+$/;

/** In ASCII, as_read changes only case, spaces and quotes. A search without the last two can skip it, in half the time. */
function asRead(column: SQLWrapper, text: string): SQL {
  return /[^!-~]|['`]/.test(text)
    ? sql`as_read(${column})`
    : sql`case when octet_length(${column}) = length(${column}) then lower(${column}) else as_read(${column}) end`;
}

/** A test for each field that the text could match, the most visible first. */
function testsFor(text: string): [MatchedField, SQL][] {
  // Null if nothing visible is left, so that it matches no device instead of all.
  const wanted = sql`nullif(btrim(as_read(${text})), '')`;
  const serial = asRead(devices.hardware_id, text);
  const tests: [MatchedField, SQL][] = [
    ["alias", sql`strpos(${asRead(devices.alias, text)}, ${wanted}) > 0`],
    [
      "hardware_id",
      sql`strpos(${serial}, ${wanted}) > 0 and case when ${devices.kind} = 'app' or ${serial} ~ ${UUID}
        then starts_with(${serial}, ${wanted}) and length(${wanted}) >= least(${MIN_ID_PREFIX_CHARS}, length(${serial}))
        else ${hasSerial} end`,
    ],
  ];
  const plain = text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/\p{Default_Ignorable_Code_Point}/gu, "")
    .replace(/\p{Dash}/gu, "-")
    .trim();
  const digits = plain.replace(/[:\- ]/g, "");
  if (digits.length >= MIN_DEV_EUI_DIGITS && HEX_GROUPS.test(plain))
    tests.push(["dev_eui", sql`strpos(${devices.dev_eui}, ${digits.toUpperCase()}) > 0`]);
  if (plain.length >= MIN_ID_PREFIX_CHARS && /^[0-9a-f-]+$/.test(plain))
    tests.push(["id", sql`starts_with(${devices.id}::text, ${plain})`]);
  return tests;
}

export function matchesText(text: string): SQL {
  return sql`(${sql.join(
    testsFor(text).map(([, test]) => test),
    sql` or `,
  )})`;
}

/** The column that says why a search found a device, if there is a search. */
export function matchedBy(text: string | undefined): { matched_by?: SQL<MatchedField> } {
  if (text === undefined) return {};
  const cases = testsFor(text).map(([field, test]) => sql`when ${test} then ${field}::text `);
  return { matched_by: sql`case ${sql.join(cases)} end` };
}
