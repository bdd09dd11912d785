import { type SQL, sql } from "drizzle-orm";
import {
  DEVICE_RECEIPT_FORMAT,
  type DeviceReceipt,
  type Receipt,
} from "../../../contract/deletion/receipts.ts";
import { onlyRow, queryRows, transact } from "../../../db/client.ts";
import { ApiError, notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import type { Services } from "../../../platform/services.ts";
import { signDocument } from "../../../platform/signing.ts";
import { buildReceipt } from "./build-receipt.ts";
import { presentKey, recordKey } from "./keys.ts";
import { isOutdated } from "./outdated.ts";

/** The first receipt of a run is the only one. */
export function keepReceipt(services: Services, receipt: Receipt): [SQL, SQL] {
  return [
    recordKey(presentKey(services)),
    sql`insert into receipts values (${receipt.operation_id}, ${JSON.stringify(receipt)}::json) on conflict do nothing`,
  ];
}

/** A purge that was verified before receipts were kept gets its own here, at first need. */
export async function keptReceipt(services: Services, projectId: string, id: string): Promise<Receipt> {
  const read = sql`
    select document, job.status as purge
    from bulk_operation_runs run left join purge_jobs job on job.run_id = run.id left join receipts on receipts.run_id = run.id
    where run.id = ${uuidOrNotFound(id, "operation")} and project_id = ${projectId}`;
  const [found] = await queryRows<{ document: Receipt | null; purge: string | null }>(services.db, read);
  if (!found) throw notFound("operation");
  if (found.document) return found.document;
  if (found.purge !== "completed") {
    const why = found.purge ? `Its purge is ${found.purge}` : "It has no purge";
    throw new ApiError("Conflict", `A receipt needs a verified purge of deleted devices. ${why}.`);
  }
  const kept = keepReceipt(services, await buildReceipt(services, id));
  return onlyRow(await transact<{ document: Receipt }>(services.db, [...kept, read])).document;
}

/** It repeats the run's receipt without the other devices, their counts, or a reason that could name them. */
function narrowed(
  whole: Receipt,
  device: DeviceReceipt["device"],
): Omit<DeviceReceipt, "key_id" | "signature"> {
  const { operation_id, request_id, project, requested_by, requested_at, deleted_at, verified_at } = whole;
  const { reason, approved_by, approved_at, not_covered } = whole;
  return {
    format: DEVICE_RECEIPT_FORMAT,
    device,
    ...{ operation_id, request_id, project, requested_by, requested_at, deleted_at, verified_at },
    ...(approved_by && { approved_by, approved_at }),
    ...(reason && whole.deleted + whole.skipped === 1 && { reason }),
    not_covered,
  };
}

export async function keptDeviceReceipt(
  services: Services,
  projectId: string,
  runId: string,
  deviceId: string,
): Promise<DeviceReceipt> {
  const whole = await keptReceipt(services, projectId, runId);
  const id = uuidOrNotFound(deviceId, "deleted device");
  const read = sql`select document from device_receipts where run_id = ${runId} and id = ${id}`;
  const [found] = await queryRows<{
    id: string;
    alias: string;
    document: DeviceReceipt | null;
    is_outdated: boolean;
  }>(
    services.db,
    sql`
      select item.*, (${read}), ${isOutdated(sql`${id}::uuid`)} as is_outdated
      from traced_batches(${projectId}, array[${id}::uuid::text]) join deleted_device_batches using (run_id, seq)
        join bulk_operation_runs run on run.id = run_id,
        unnest(device_ids, aliases) item (id, alias)
      where run_id = ${runId} and item.id = ${id}`,
  );
  if (!found) throw notFound("deleted device");
  if (found.is_outdated) {
    throw new ApiError(
      "Conflict",
      "A database restore brought this device back, so this receipt does not hold for it. Trace it to find its latest delete.",
    );
  }
  if (found.document) return found.document;
  const fields = narrowed(whole, { id: found.id, alias: found.alias });
  const signed = JSON.stringify(signDocument(services.settings.RECEIPT_SIGNING_KEY, fields));
  const kept = await transact<{ document: DeviceReceipt }>(services.db, [
    recordKey(presentKey(services)),
    sql`insert into device_receipts values (${runId}, ${id}, ${signed}::json) on conflict do nothing`,
    read,
  ]);
  return onlyRow(kept).document;
}
