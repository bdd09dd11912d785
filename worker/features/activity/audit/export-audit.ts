import { desc, lt, type SQL, sql } from "drizzle-orm";
import { type AuditEntry, auditExportQuery } from "../../../contract/activity/audit.ts";
import { auditLog } from "../../../db/schema/operations.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { download, toCsv } from "../../inventory/download.ts";
import { guard } from "../../inventory/files/cells.ts";
import { sentenceFor } from "../webhooks/sentences.ts";
import { entryColumns, type Search, searchAudit } from "./search.ts";

const PATH = "/admin/audit/export";
const PAGE_ROWS = 2000;
/** As stored, which is compressed. One entry can list 10,000 ids. */
const PAGE_BYTES = 1_000_000;
/** Excel spills a cell of over 32,767 characters into new rows, whose start is not guarded. */
const MAX_CELL_CHARS = 32_000;

const HEADER = ["id", "created_at", "event", "admin_id", "actor_name", "request_id", "summary", "details"];

async function* pages({ db }: Services, search: Search): AsyncGenerator<AuditEntry[]> {
  let before: SQL | undefined;
  for (;;) {
    const page = await db
      .select(entryColumns)
      .from(auditLog)
      .where(sql`id = any(array(
        select id from (
          select id, sum(pg_column_size(details)) over (order by id desc) - pg_column_size(details) as bytes_before
          from audit_log where id = any(array(${search(before, PAGE_ROWS)})) order by id desc limit ${PAGE_ROWS}
        ) sized where bytes_before < ${PAGE_BYTES}))`)
      .orderBy(desc(auditLog.id));
    const last = page.at(-1);
    if (!last) return;
    yield page;
    before = lt(auditLog.id, last.id);
  }
}

function cell(text: string): string {
  const fits = text.length <= MAX_CELL_CHARS;
  return guard(fits ? text : `${text.slice(0, MAX_CELL_CHARS).toWellFormed()}… (whole in the NDJSON export)`);
}

function csvRow(entry: AuditEntry): string[] {
  const { id, created_at, event, admin_id, actor_name, request_id, details } = entry;
  const texts = [actor_name, request_id, sentenceFor(entry), JSON.stringify(details)];
  return [String(id), created_at, event, String(admin_id ?? ""), ...texts.map(cell)];
}

export const exportAudit = route({
  method: "GET",
  path: PATH,
  summary: "Download the entries that match, newest first, as CSV or NDJSON",
  access: "audit_read",
  query: auditExportQuery,
  response: "text/csv, application/x-ndjson",
  async handle({ services, actor, query }) {
    const file = { route: `GET ${PATH}`, name: "audit" };
    const found = pages(services, await searchAudit(services, actor, query));
    if (query.format === "ndjson") {
      const write = (page: AuditEntry[]): Uint8Array =>
        Buffer.from(page.map((entry) => `${JSON.stringify(entry)}\n`).join(""));
      return download(services, actor, { ...file, pages: found, write });
    }
    const write = (page: AuditEntry[]): Uint8Array => toCsv(page.map(csvRow));
    return download(services, actor, { ...file, csvHeader: HEADER, pages: found, write });
  },
});
