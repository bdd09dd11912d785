import type { Device, DeviceList } from "../../../worker/contract/fleet/devices.ts";
import type { DeviceTargets } from "../../../worker/contract/fleet/selections.ts";
import { MAX_PAGE_ROWS } from "../../../worker/contract/limits.ts";
import { api, type Params } from "../../api/client.ts";
import type { Target } from "../../table/selection.ts";
import { href } from "../../ui/links.ts";

/** The fields by which a request names exactly the devices that were shown. */
export function addressOf(target: Target): Partial<DeviceTargets> {
  const named =
    "ids" in target
      ? { device_ids: target.ids }
      : { selection_id: target.selectionId, exclude_ids: target.excludeIds };
  return { ...named, expected_count: target.count };
}

export function targetOf(device: Device): Target {
  return { count: 1, samples: [device.alias], ids: [device.id] };
}

/** Those of the devices that exist, as they are now. It takes a list's `query`, `limit` and `cursor`. */
export function lookUp(ids: string[], paging: Params, signal?: AbortSignal): Promise<DeviceList> {
  return api.post("/admin/devices/lookup", { device_ids: ids, ...paging }, { signal });
}

/** A run stores no name for a device that it skipped, so that none outlives the device. */
export async function linkDevices(ids: string[]): Promise<Map<string, { name: string; href: string }>> {
  const { devices } = await lookUp(ids, { limit: MAX_PAGE_ROWS });
  return new Map(devices.map(({ id, alias }) => [id, { name: alias, href: href(`/devices/${id}`) }]));
}
