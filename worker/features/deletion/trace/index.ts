import { type TracedDevice, traceList, traceQuery } from "../../../contract/deletion/trace.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import { queryRows } from "../../../db/client.ts";
import { toIso } from "../../../db/schema/columns.ts";
import type { Feature } from "../../../engine/feature.ts";
import { route } from "../../../platform/route.ts";
import { traceJob } from "./job.ts";
import { pagingOf, traceStatement } from "./search.ts";

type Found = Omit<TracedDevice, "receipt_url" | "device_receipt_url"> & {
  has_receipt: boolean;
  is_outdated: boolean;
  position: string[];
};

const traceDevices = route({
  method: "GET",
  path: "/admin/deleted-devices",
  summary: "Find deleted devices, newest first, with who deleted them, when and why",
  access: [...RUN_SCOPES.devices, "audit_read"],
  query: traceQuery,
  response: traceList,
  async handle({ services, actor, query }) {
    const found = await queryRows<Found>(services.db, traceStatement(actor.projectId, query));
    const { rows, next_cursor } = pagingOf(query).page(found);
    const devices = rows.map(({ has_receipt, is_outdated, ...device }) => {
      const receipt_url = has_receipt ? `/api/bulk-operations/${device.operation_id}/receipt` : null;
      const device_receipt_url = receipt_url && !is_outdated ? `${receipt_url}/devices/${device.id}` : null;
      return { ...device, deleted_at: toIso(device.deleted_at), receipt_url, device_receipt_url };
    });
    return { devices, next_cursor };
  },
});

export const trace: Feature = { name: "Tracing deleted devices", routes: [traceDevices], jobs: [traceJob] };
