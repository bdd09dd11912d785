import { stringify } from "csv-stringify/sync";
import type { Actor } from "../../platform/actor.ts";
import { describeError } from "../../platform/log.ts";
import type { Services } from "../../platform/services.ts";
import { streamOf } from "../../platform/streams.ts";

export function toCsv(rows: (string | null)[][], bom = false): Uint8Array {
  // Where the list separator is a semicolon, a spreadsheet would split a bare value there.
  return Buffer.from(stringify(rows, { bom, record_delimiter: "windows", quoted_match: /[;\t\r\n]/ }));
}

interface Download<Page> {
  /** For the log. */
  route: string;
  /** The start of the file's name. */
  name: string;
  /** Without one, the file is NDJSON. */
  csvHeader?: string[];
  pages: AsyncGenerator<Page>;
  write: (page: Page) => Uint8Array;
}

/** A file that is read from the database a page at a time, as the client takes it. */
export async function download<Page>(
  { log }: Services,
  actor: Actor,
  { route, name, csvHeader, pages, write }: Download<Page>,
): Promise<Response> {
  // Read before the answer starts, so that a database that is away still gets its own status.
  const first = await pages.next();
  async function* body(): AsyncGenerator<Uint8Array> {
    // Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    if (csvHeader) yield toCsv([csvHeader], true);
    try {
      if (!first.done) yield write(first.value);
      for await (const page of pages) yield write(page);
    } catch (error) {
      log.error("request.failed", { route, admin_id: actor.userId, error: describeError(error) });
      // The download has to break: a file that merely ended here would pass for the whole.
      throw new Error("The export was cut short");
    }
  }
  const filename = `${name}-${new Date().toISOString().slice(0, 10)}.${csvHeader ? "csv" : "ndjson"}`;
  return new Response(streamOf(body()), {
    headers: {
      "Content-Type": csvHeader ? "text/csv; charset=utf-8" : "application/x-ndjson",
      "Content-Disposition": `attachment; filename="${filename}"`,
    },
  });
}
