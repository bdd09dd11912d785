import type { DeviceList, ListedDevice } from "../../worker/contract/fleet/devices.ts";
import { MAX_PAGE_ROWS } from "../../worker/contract/limits.ts";
import { formatCount } from "../../worker/platform/errors.ts";
import { counted, note, type OutputFlags, printResult, table } from "../output.ts";
import { Progress } from "../progress.ts";
import { openApi, type ServerFlags } from "../remote/target.ts";
import { filterOf } from "./filter-flags.ts";

interface Flags extends ServerFlags, OutputFlags {
  limit: number;
  sort?: string;
}

type Column = [heading: string, cell: (device: ListedDevice) => string];

const COLUMNS: Column[] = [
  ["ALIAS", (device) => device.alias],
  ["KIND", (device) => device.kind],
  ["STATUS", ({ status, hold_reason }) => (hold_reason === null ? status : `${status}, on hold`)],
  ["LAST SEEN", (device) => device.last_seen_at?.replace(/\.\d+Z$/, "Z") ?? "never"],
  ["BATTERY", ({ battery_pct }) => (battery_pct === null ? "" : `${battery_pct}%`)],
  ["ID", (device) => device.id],
];
/** Shown only if a listed device has something to put there. */
const EXTRA_COLUMNS: Column[] = [
  ["TAGS", (device) => device.tags.join()],
  ["MATCHED BY", matchOf],
];

function matchOf({ matched_by, hardware_id, dev_eui }: ListedDevice): string {
  return { alias: "", id: "id", hardware_id: `serial ${hardware_id}`, dev_eui: `DevEUI ${dev_eui}` }[
    matched_by ?? "alias"
  ];
}

function tableOf(devices: ListedDevice[]): string[] {
  const columns = [...COLUMNS, ...EXTRA_COLUMNS.filter(([, cell]) => devices.some(cell))];
  const rows = devices.map((device) => columns.map(([, cell]) => cell(device)));
  return table([columns.map(([heading]) => heading), ...rows]);
}

async function fetchDevices(flags: Flags): Promise<{ devices: ListedDevice[]; total_count: number }> {
  const api = await openApi(flags);
  const devices: ListedDevice[] = [];
  let total_count = 0;
  using progress = new Progress();
  for (let cursor: string | undefined; ; ) {
    const limit = Math.min(flags.limit - devices.length, MAX_PAGE_ROWS);
    const query = { ...filterOf(flags), sort: flags.sort, limit, cursor, count: !cursor };
    const page = await api.json<DeviceList>("/admin/devices", { query });
    devices.push(...page.devices);
    total_count = page.total_count ?? total_count;
    if (!page.next_cursor || devices.length >= flags.limit) return { devices, total_count };
    cursor = page.next_cursor;
    progress.show("Listing", devices.length, Math.min(flags.limit, total_count));
  }
}

export async function listDevices(flags: Flags): Promise<void> {
  const found = await fetchDevices(flags);
  const { devices, total_count } = found;
  printResult(flags, found, devices.length > 0 ? tableOf(devices) : []);
  const advice = devices.length < total_count ? " Raise --limit, or export them all." : "";
  if (!flags.json)
    note(`Showing ${formatCount(devices.length)} of ${counted(total_count, "device")}.${advice}`);
}
