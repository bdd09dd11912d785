import { sql } from "drizzle-orm";
import { fileQuery, type ListSelection, listSelection } from "../../../contract/inventory/inventory.ts";
import { MAX_FILE_BYTES, PREVIEW_ROWS } from "../../../contract/inventory/values.ts";
import { uuidArray } from "../../../db/client.ts";
import { devices } from "../../../db/schema/devices.ts";
import { formatCount } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { freezeSelection } from "../../fleet/selection/create.ts";
import { shown } from "../files/cells.ts";
import { openFile } from "../files/open.ts";
import { describeFile } from "../files/table.ts";
import type { Match } from "./match.ts";
import { identifyingColumns, lookUpIn, matchFile } from "./match-file.ts";

type Report = Pick<ListSelection, "entry_count" | "matched" | "not_found" | "ambiguous" | "damaged">;

function summarize(matches: Match[]): { ids: string[]; report: Report } {
  const ids = new Set<string>();
  const matched: Report["matched"] = [];
  for (const { entry, outcome } of matches) {
    if (typeof outcome === "string" || ids.has(outcome.id)) continue;
    ids.add(outcome.id);
    if (ids.size <= PREVIEW_ROWS) matched.push({ entry: shown(entry), id: outcome.id, alias: outcome.alias });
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
  maxBodyBytes: MAX_FILE_BYTES,
  response: listSelection,
  async handle({ services, actor, query, body }) {
    // The first sheet even if it has no header: a later one may be the whole inventory.
    const file = await openFile(body, query);
    const { ids, report } = summarize(await matchFile(lookUpIn(services.db, actor.projectId), file));
    const selection = await freezeSelection(
      services,
      actor,
      sql`${devices.id} = any(${uuidArray(ids)}) and (${devices.project_id} = ${actor.projectId}) is true`,
      { list: `${formatCount(report.entry_count)} ${report.entry_count === 1 ? "entry" : "entries"}` },
    );
    return { ...selection, ...report, file: describeFile(file, identifyingColumns(file.header)) };
  },
});
