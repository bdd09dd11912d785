import type { DeletePreview } from "../../../../worker/contract/deletion/devices.ts";
import type { DeviceRisk } from "../../../../worker/contract/fleet/bulk.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../../../worker/contract/limits.ts";
import { api } from "../../../api/client.ts";
import type { Target } from "../../../table/selection.ts";
import { addressOf } from "../../fleet/targets.ts";

export const isLarge = (target: Target): boolean => target.count > MAX_BULK_DELETE_DEVICES;

export const canSpare = (target: Target): boolean => !("ids" in target) || target.selectedAt !== undefined;

/** Above the limit for one request, the same options go to a background run. */
export function requestFor(target: Target, options: object): [url: string, body: object] {
  const { device_ids, selection_id, ...checks } = addressOf(target);
  const params = { ...checks, ...options, selected_at: "ids" in target ? target.selectedAt : undefined };
  return isLarge(target)
    ? [
        "/api/bulk-operations",
        { resource: "devices", action: "delete", ids: device_ids, selection_id, params },
      ]
    : ["/admin/devices/bulk-delete", { device_ids, selection_id, ...params }];
}

/** What a delete would do now, as it is known before anything can be confirmed. */
export interface Check {
  /** A dry run that counts no history, so that it is quick. */
  preview: DeletePreview;
  /** The same, if those that have checked in are spared. */
  sparing: DeletePreview;
  risk: DeviceRisk;
}

export async function checkDelete(target: Target, signal?: AbortSignal): Promise<Check> {
  const dryRun = (spare_checked_in: boolean) =>
    api.post<DeletePreview>(
      ...requestFor(target, { dry_run: true, purge_history: false, spare_checked_in }),
      { signal },
    );
  const [preview, risk] = await Promise.all([
    dryRun(false),
    api.post<DeviceRisk>("/admin/devices/risk", addressOf(target), { signal }),
  ]);
  return { preview, sparing: preview.checked_in > 0 ? await dryRun(true) : preview, risk };
}
