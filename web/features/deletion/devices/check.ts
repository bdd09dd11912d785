import type { DeletePreview } from "../../../../worker/contract/deletion/devices.ts";
import type { DeviceRisk } from "../../../../worker/contract/fleet/bulk.ts";
import { MAX_BULK_DELETE_DEVICES, MAX_PAGE_ROWS } from "../../../../worker/contract/limits.ts";
import { api } from "../../../api/client.ts";
import type { Target } from "../../../table/selection.ts";
import { addressOf, lookUp } from "../../fleet/targets.ts";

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
  /** A dry run that spares those that have checked in, and counts no history, so that it is quick. */
  preview: DeletePreview;
  risk: DeviceRisk;
  /** By alias, why a device would stay. */
  staying: Map<string, string | undefined>;
}

export async function checkDelete(target: Target, signal?: AbortSignal): Promise<Check> {
  const options = { dry_run: true, purge_history: false, spare_checked_in: canSpare(target) };
  const [preview, risk] = await Promise.all([
    api.post<DeletePreview>(...requestFor(target, options), { signal }),
    api.post<DeviceRisk>("/admin/devices/risk", addressOf(target), { signal }),
  ]);
  const reasons = new Map(preview.errors.map(({ id, reason }) => [id, reason]));
  const named =
    reasons.size > 0 ? await lookUp([...reasons.keys()], { limit: MAX_PAGE_ROWS }, signal) : undefined;
  return { preview, risk, staying: new Map(named?.devices.map(({ id, alias }) => [alias, reasons.get(id)])) };
}

/** How many devices would go. */
export function going({ preview }: Check, spares: boolean): number {
  return preview.deleted + (spares ? 0 : preview.checked_in);
}
