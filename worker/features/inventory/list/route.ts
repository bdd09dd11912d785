import { sql } from "drizzle-orm";
import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import { fileQuery, type ListSelection, listSelection } from "../../../contract/inventory/inventory.ts";
import { MAX_EXPORT_BYTES, PREVIEW_ROWS } from "../../../contract/inventory/values.ts";
import { uuidArray } from "../../../db/client.ts";
import { devices } from "../../../db/schema/devices.ts";
import { formatCount } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { freezeSelection } from "../../fleet/selection/create.ts";
import { quoted, shown } from "../files/cells.ts";
import { openFile } from "../files/open.ts";
import { describeFile } from "../files/table.ts";
import { readUpload } from "../files/upload.ts";
import type { Match } from "./match.ts";
import { identifyingColumns, lookUpIn, matchFile } from "./match-file.ts";

type Report = Pick<
  ListSelection,
  "entry_count" | "matched" | "not_found" | "ambiguous" | "damaged" | "near_misses"
>;

function summarize(matches: Match[]): { ids: string[]; report: Report } {
  const ids = new Set<string>();
  const matched: Report["matched"] = [];
  for (const { entry, outcome } of matches) {
    if (typeof outcome === "string" || ids.has(outcome.id)) continue;
    ids.add(outcome.id);
    if (ids.size <= PREVIEW_ROWS) matched.push({ entry: shown(entry), id: outcome.id, alias: outcome.alias });
  }
  const nearMisses = new Map<string, Report["near_misses"][number]>();
  for (const { entry, nearMiss } of matches) {
    if (!nearMiss) continue;
    const { id, alias, hardware_id } = nearMiss;
    nearMisses.set(`${id} ${entry}`, { entry: shown(entry), id, alias, hardware_id });
  }
  const entries = (wanted: Match["outcome"]): string[] =>
    matches.filter(({ outcome }) => outcome === wanted).map(({ entry }) => shown(entry));
  const report = {
    entry_count: matches.length,
    matched,
    not_found: [...new Set(entries("not_found"))],
    ambiguous: [...new Set(entries("ambiguous"))],
    // Repeats stay: a spreadsheet rounds many different serial numbers to the same text.
    damaged: entries("damaged"),
    near_misses: [...nearMisses.values()],
  };
  return { ids: [...ids], report };
}

export const selectFromList = route({
  method: "POST",
  path: "/admin/devices/selection/from-list",
  summary: "Freeze the devices that a list or a file names",
  access: "device_manage",
  query: fileQuery,
  body: "file",
  maxBodyBytes: MAX_EXPORT_BYTES,
  readFile: readUpload,
  response: listSelection,
  async handle({ services, actor, query, body }) {
    // The first sheet even if it has no header: a later one may be the whole inventory.
    const file = await openFile(body, query);
    const matches = await matchFile(lookUpIn(services.db, actor.projectId), file);
    if (query.accept_near_misses === "true") {
      for (const match of matches) match.outcome = match.nearMiss ?? match.outcome;
    }
    const { ids, report } = summarize(matches);
    const placeholder = report.not_found.find(isPlaceholderSerial);
    if (placeholder) {
      file.warnings.push(
        `${quoted(placeholder)} is a placeholder that many devices report, so it names none.`,
      );
    }
    const selection = await freezeSelection(
      services,
      actor,
      sql`${devices.id} = any(${uuidArray(ids)}) and (${devices.project_id} = ${actor.projectId}) is true`,
      { list: `${formatCount(report.entry_count)} ${report.entry_count === 1 ? "entry" : "entries"}` },
    );
    return { ...selection, ...report, file: describeFile(file, identifyingColumns(file.header)) };
  },
});
