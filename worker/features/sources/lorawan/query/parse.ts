import { instant } from "../../../../contract/fields.ts";
import { normalizeDevEui } from "../../../../contract/fleet/dev-eui.ts";
import {
  FRAME_TYPES,
  type FrameType,
  MAX_QUERY_FIELDS,
} from "../../../../contract/sources/lorawan/values.ts";
import { durationMs } from "./duration.ts";
import { TokenReader, unexpected } from "./tokens.ts";

export interface FrameQuery {
  type?: FrameType;
  /** Dotted paths. Without them, frames are given whole. */
  fields?: string[];
  devEui: string;
  lastMs?: number;
  from?: string;
  to?: string;
  limit?: number;
}

const FIELD = "a frame's field, such as f_cnt or decoded_payload.object.temperature";
const TIME = "a time in quotes, such as '2026-01-31T09:00:00Z' or '2026-01-31'";

/** Any name will do, as in LoRaDB: a field that no frame has is left out of each. */
function readField(path: string): string | undefined {
  return path.toUpperCase() === "FROM" || path.split(".").includes("") ? undefined : path;
}

const readTime = (text: string): string | undefined => instant.safeParse(text).data;

function parseSelection(reader: TokenReader): Pick<FrameQuery, "type" | "fields"> {
  if (reader.accept("*")) return {};
  const type = FRAME_TYPES.find((name) => reader.accept(name));
  if (type) return { type };
  const fields = [reader.value("word", `*, uplink, downlink, join, status or ${FIELD}`, readField)];
  while (reader.accept(",")) {
    if (fields.length === MAX_QUERY_FIELDS)
      throw unexpected(reader.next, `at most ${MAX_QUERY_FIELDS} fields`);
    fields.push(reader.value("word", FIELD, readField));
  }
  return { fields: [...new Set(fields)] };
}

function parsePeriod(reader: TokenReader): Pick<FrameQuery, "lastMs" | "from" | "to"> {
  if (reader.accept("LAST")) {
    const expected = "a number with ms, s, m, h, d or w in quotes, such as '24h'";
    return { lastMs: reader.value("quoted", expected, durationMs) };
  }
  if (reader.accept("SINCE")) return { from: reader.value("quoted", TIME, readTime) };
  reader.expect("BETWEEN", "LAST, SINCE or BETWEEN");
  const from = reader.value("quoted", TIME, readTime);
  reader.expect("AND");
  const end = reader.next;
  const to = reader.value("quoted", TIME, readTime);
  if (to < from) throw unexpected(end, "a time that is not before the first");
  return { from, to };
}

function parseLimit(reader: TokenReader): Pick<FrameQuery, "limit"> {
  const read = (text: string): number | undefined => (/^0*[1-9]\d*$/.test(text) ? Number(text) : undefined);
  return { limit: reader.value("word", "a whole number from 1", read) };
}

/** Parses `SELECT … FROM device '…' [WHERE …] [LIMIT n]`. An error names the position of its token. */
export function parseQuery(query: string): FrameQuery {
  const reader = new TokenReader(query);
  reader.expect("SELECT");
  const selection = parseSelection(reader);
  reader.expect("FROM", selection.fields ? "a comma or FROM" : "FROM");
  reader.expect("device", "the word device");
  const devEui = reader.value("quoted", "a DevEUI of 16 hex digits in quotes", normalizeDevEui);
  const period = reader.accept("WHERE") ? parsePeriod(reader) : undefined;
  const limit = reader.accept("LIMIT") ? parseLimit(reader) : undefined;
  const closed = reader.accept(";");
  if (reader.next.kind !== "end") {
    const clauses = limit || closed ? "" : period ? "LIMIT or " : "WHERE, LIMIT or ";
    throw unexpected(reader.next, `${clauses}the end of the query`);
  }
  return { ...selection, devEui, ...period, ...limit };
}
