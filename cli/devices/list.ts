import type { Device, DeviceList } from "../../worker/contract/fleet/devices.ts";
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

const HEADINGS = ["ALIAS", "KIND", "STATUS", "LAST SEEN", "BATTERY", "ID"];

function rowOf(device: Device): string[] {
  return [
    device.alias,
    device.kind,
    device.hold_reason === null ? device.status : `${device.status}, on hold`,
    device.last_seen_at?.replace(/\.\d+Z$/, "Z") ?? "never",
    device.battery_pct === null ? "" : `${device.battery_pct}%`,
    device.id,
  ];
}

async function fetchDevices(flags: Flags): Promise<{ devices: Device[]; total_count: number }> {
  const api = await openApi(flags);
  const devices: Device[] = [];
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
  printResult(flags, found, devices.length > 0 ? table([HEADINGS, ...devices.map(rowOf)]) : []);
  const advice = devices.length < total_count ? " Raise --limit, or export them all." : "";
  if (!flags.json)
    note(`Showing ${formatCount(devices.length)} of ${counted(total_count, "device")}.${advice}`);
}
