import type { Device } from "../../../worker/contract/fleet/devices.ts";
import type { DeviceTargets } from "../../../worker/contract/fleet/selections.ts";
import type { Target } from "../../table/selection.ts";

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
