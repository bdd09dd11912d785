import { and, type SQL, sql } from "drizzle-orm";
import { type DeviceFilter, deviceFilter } from "../../contract/fleet/devices.ts";
import { deviceTargets } from "../../contract/fleet/selections.ts";
import { TEXT_FIELDS } from "../../contract/inventory/values.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../contract/limits.ts";
import { uuidArray } from "../../db/client.ts";
import { keyset } from "../../db/keyset.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { requireCount } from "../../platform/input.ts";
import { route } from "../../platform/route.ts";
import type { Services } from "../../platform/services.ts";
import type { Settings } from "../../platform/settings.ts";
import { hasStatus, matchDevices } from "../fleet/filter.ts";
import { deviceColumns } from "../fleet/find.ts";
import { resolveTargets, type Targets } from "../fleet/targets.ts";
import { download, toCsv } from "./download.ts";
import { guard } from "./files/cells.ts";
import { isoText } from "./iso-text.ts";

const PATH = "/admin/devices/export";
/** A million devices take 200 queries, of the 10,000 that a request may make. */
const PAGE_ROWS = 5000;
/** Neither key ever changes, so a device that is renamed meanwhile is still written exactly once. */
const BY_ENROLMENT = { name: "export", keys: [devices.created_at, devices.id], descending: false };

const READINGS = ["status", "battery_pct", "network", "unity"] as const;
const HEADER = ["id", "kind", ...TEXT_FIELDS, "last_seen_at", "created_at", ...READINGS, "tags"];
/** The other columns hold only values of our own. */
const GUARDED = HEADER.map((name) => [...TEXT_FIELDS, "tags"].includes(name));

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
    sql`array_to_string(${shown.tags}, ',')`,
  ];
  return sql`json_build_array(${sql.join(
    cells.map((cell) => sql`(${cell})::text`),
    sql`, `,
  )})`;
}

function guardText(cell: string | null, index: number): string | null {
  return cell && GUARDED[index] ? guard(cell) : cell;
}

function selectCells({ db, settings }: Services, position: SQL<string[]>) {
  return db
    .select({ cells: cellsOf(settings), position })
    .from(devices)
    .leftJoin(lastStatus, hasStatus);
}

type Pages = AsyncGenerator<{ cells: (string | null)[] }[], void>;

async function* matching(services: Services, projectId: string, filter: DeviceFilter): Pages {
  let cursor: string | undefined;
  do {
    const paging = keyset(BY_ENROLMENT, { limit: PAGE_ROWS, cursor });
    const { rows, next_cursor } = paging.page(
      await selectCells(services, paging.position)
        .where(and(matchDevices(services.settings, projectId, filter), paging.after))
        .orderBy(paging.orderBy)
        .limit(paging.limit),
    );
    yield rows;
    cursor = next_cursor ?? undefined;
  } while (cursor);
}

async function* targeted(services: Services, projectId: string, targets: Targets): Pages {
  for await (const ids of targets.chunks()) {
    yield await selectCells(services, sql`null`)
      .where(sql`${devices.id} = any(${uuidArray(ids)}) and (${devices.project_id} = ${projectId}) is true`)
      .orderBy(...BY_ENROLMENT.keys);
  }
}

function downloadCsv(
  services: Services,
  actor: ProjectActor,
  method: string,
  pages: Pages,
): Promise<Response> {
  return download(services, actor, {
    route: `${method} ${PATH}`,
    name: "devices",
    csvHeader: HEADER,
    pages,
    write: (rows) => toCsv(rows.map(({ cells }) => cells.map(guardText))),
  });
}

export const exportDevices = route({
  method: "GET",
  path: PATH,
  summary: "Download the devices that match a filter, as CSV",
  access: "device_read",
  query: deviceFilter,
  response: "text/csv",
  handle: ({ services, actor, query }) =>
    downloadCsv(services, actor, "GET", matching(services, actor.projectId, query)),
});

export const exportSelected = route({
  method: "POST",
  path: PATH,
  summary: "Download a selection or the devices with these ids, as CSV",
  access: "device_read",
  body: deviceTargets,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  response: "text/csv",
  async handle({ services, actor, body }) {
    const targets = await resolveTargets(services, actor, body);
    requireCount(targets.count, body.expected_count);
    return downloadCsv(services, actor, "POST", targeted(services, actor.projectId, targets));
  },
});
