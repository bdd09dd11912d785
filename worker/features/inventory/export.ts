import { stringify } from "csv-stringify/sync";
import { and, type SQL, sql } from "drizzle-orm";
import { type DeviceFilter, deviceFilter } from "../../contract/fleet/devices.ts";
import { TEXT_FIELDS } from "../../contract/inventory/values.ts";
import { keyset } from "../../db/keyset.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import { describeError } from "../../platform/log.ts";
import { route } from "../../platform/route.ts";
import type { Services } from "../../platform/services.ts";
import type { Settings } from "../../platform/settings.ts";
import { hasStatus, matchDevices } from "../fleet/filter.ts";
import { deviceColumns } from "../fleet/find.ts";
import { guard } from "./files/cells.ts";
import { isoText } from "./iso-text.ts";

const PATH = "/admin/devices/export";
/** A million devices take 200 queries, of the 10,000 that a request may make. */
const PAGE_ROWS = 5000;
/** Neither key ever changes, so a device that is renamed meanwhile is still written exactly once. */
const BY_ENROLMENT = { name: "export", keys: [devices.created_at, devices.id], descending: false };

const READINGS = ["status", "battery_pct", "network", "unity"] as const;
const HEADER = ["id", "kind", ...TEXT_FIELDS, "last_seen_at", "created_at", ...READINGS];
/** The other columns hold only values of our own. */
const GUARDED = HEADER.map((name) => TEXT_FIELDS.some((text) => text === name));

/** Postgres writes the text: a date object for each of a million rows would use up the CPU limit. */
function cellsOf(settings: Settings): SQL<(string | null)[]> {
  const shown = deviceColumns(settings);
  const cells = [
    shown.id,
    shown.kind,
    ...TEXT_FIELDS.map((name) => shown[name]),
    isoText(shown.last_seen_at),
    isoText(shown.created_at),
    ...READINGS.map((name) => shown[name]),
  ];
  return sql`json_build_array(${sql.join(
    cells.map((cell) => sql`(${cell})::text`),
    sql`, `,
  )})`;
}

function guardText(cell: string | null, index: number): string | null {
  return cell && GUARDED[index] ? guard(cell) : cell;
}

function toCsv(rows: (string | null)[][], bom = false): Uint8Array {
  // Where the list separator is a semicolon, a spreadsheet would split a bare value there.
  return Buffer.from(stringify(rows, { bom, record_delimiter: "windows", quoted_match: /[;\t\r\n]/ }));
}

async function readPage(
  { db, settings }: Services,
  projectId: string,
  filter: DeviceFilter,
  cursor?: string,
): Promise<{ csv: Uint8Array; next: string | null }> {
  const paging = keyset(BY_ENROLMENT, { limit: PAGE_ROWS, cursor });
  const { rows, next_cursor } = paging.page(
    await db
      .select({ cells: cellsOf(settings), position: paging.position })
      .from(devices)
      .leftJoin(lastStatus, hasStatus)
      .where(and(matchDevices(settings, projectId, filter), paging.after))
      .orderBy(paging.orderBy)
      .limit(paging.limit),
  );
  return { csv: toCsv(rows.map(({ cells }) => cells.map(guardText))), next: next_cursor };
}

export const exportDevices = route({
  method: "GET",
  path: PATH,
  summary: "Download the devices that match a filter, as CSV",
  access: "device_read",
  query: deviceFilter,
  response: "text/csv",
  async handle({ services, actor, query }) {
    // Read before the answer starts, so that a database that is away still gets its own status.
    let page = await readPage(services, actor.projectId, query);
    const body = new ReadableStream<Uint8Array>({
      start(stream) {
        // Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
        stream.enqueue(toCsv([HEADER], true));
        stream.enqueue(page.csv);
      },
      async pull(stream) {
        if (!page.next) return stream.close();
        try {
          page = await readPage(services, actor.projectId, query, page.next);
          stream.enqueue(page.csv);
        } catch (error) {
          const failure = { route: `GET ${PATH}`, admin_id: actor.userId, error: describeError(error) };
          services.log.error("request.failed", failure);
          // The download has to break: a file that merely ended here would pass for the whole fleet.
          stream.error(new Error("The export was cut short"));
        }
      },
    });
    return new Response(body, {
      headers: {
        "Content-Type": "text/csv; charset=utf-8",
        "Content-Disposition": `attachment; filename="devices-${new Date().toISOString().slice(0, 10)}.csv"`,
      },
    });
  },
});
