import { createHash } from "node:crypto";
import { sql } from "drizzle-orm";
import type { RunStatus } from "../../../contract/activity/runs.ts";
import { RECEIPT_FORMAT, type Receipt } from "../../../contract/deletion/receipts.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../../contract/limits.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { toIso } from "../../../db/schema/columns.ts";
import type { Services } from "../../../platform/services.ts";
import { signDocument } from "../../../platform/signing.ts";
import { RETURNED_NOT_COVERED, wasDeletedAgain } from "./outdated.ts";

const NOT_COVERED = [
  "The database's restore window and backups, which hold the deleted rows until they lapse.",
  "The audit log and this operation's record, which keep the devices' ids and aliases, with any serial that an alias spells.",
  "What admins wrote about the devices, such as tags and the reasons for holds and deletes, in the audit log.",
  "Exports and downloads of the data, including one made by this operation.",
  "Hashes of the devices' tokens, serials, DevEUIs and other identifiers, kept so that the devices are refused and can be traced.",
  "The ledger, which keeps the devices' ids and aliases, those hashes, this delete's reason and its receipt outside the database.",
  "App reports that were never linked to a device, as when they named neither one nor its session.",
  "Selections, which keep the devices' ids and some aliases until they expire.",
  "Worker logs, and whatever the devices or other systems hold.",
];

interface Facts {
  id: string;
  request_id: string;
  project: Receipt["project"];
  requested_by: Receipt["requested_by"];
  status: RunStatus;
  skipped: number;
  created_at: string;
  finished_at: string;
  verified_at: string;
  rows_deleted: Record<string, number>;
  other_rows_deleted: Record<string, number>;
  unlink_tables: string[];
  keeps_input: boolean;
  reason: string | null;
  approved_by: string | null;
  approved_at: string;
  some_returned: boolean;
}

/** A cleanup erases app telemetry itself, before its purge, and not only that of its devices. */
async function readFacts({ db }: Services, id: string): Promise<Facts> {
  const found = await queryRows<Facts>(
    db,
    sql`
      select run.id, run.request_id, run.status, run.created_at, run.finished_at,
        (run.skipped - run.held_rows)::int as skipped, run.keeps_input,
        json_build_object('id', project.id, 'name', project.name) as project,
        json_build_object('user_id', run.actor_id, 'name', run.actor_name) as requested_by,
        run.params ->> 'reason' as reason, run.approved_by, run.approved_at,
        coalesce(job.verified_at, now()) as verified_at, job.unlink_tables,
        exists (select from restored_runs where run.id in (run_id, first_run_id) and (returned > 0 or undone_at is not null))
          or ${wasDeletedAgain(sql`run.id`)} as some_returned,
        add_counts(job.rows_deleted, run.device_rows) as rows_deleted,
        (select coalesce(jsonb_object_agg(key, value::bigint - coalesce((run.device_rows ->> key)::bigint, 0)), '{}')
         from jsonb_each_text(run.rows_removed - 'devices')) as other_rows_deleted
      from bulk_operation_runs run
      join projects project on project.id = run.project_id
      join purge_jobs job on job.run_id = run.id
      where run.id = ${id}`,
  );
  return onlyRow(found);
}

type Named = NonNullable<Receipt["devices"]>;

/** A batch at a time, since a run may hold a million devices. */
export async function* deletedBatches({ db }: Services, runId: string): AsyncGenerator<Named> {
  for (let seq = 0; ; seq++) {
    const batch = await queryRows<Named[number]>(
      db,
      sql`select item.* from deleted_device_batches, unnest(device_ids, aliases) item (id, alias)
          where run_id = ${runId} and seq = ${seq} order by item.id`,
    );
    if (batch.length === 0) return;
    yield batch;
  }
}

export function asLines(devices: Named): string {
  return devices.map(({ id, alias }) => `${JSON.stringify({ id, alias })}\n`).join("");
}

/** For a run whose purge has passed its check. One that is not marked as verified yet is dated now. */
export async function buildReceipt(services: Services, runId: string): Promise<Receipt> {
  const facts = await readFacts(services, runId);
  const digest = createHash("sha256");
  let devices: Named | null = [];
  let deleted = 0;
  for await (const batch of deletedBatches(services, facts.id)) {
    digest.update(asLines(batch));
    deleted += batch.length;
    devices = devices && deleted <= MAX_BULK_DELETE_DEVICES ? [...devices, ...batch] : null;
  }
  const unlinked = facts.unlink_tables.join(", ");
  return signDocument(services.settings.RECEIPT_SIGNING_KEY, {
    format: RECEIPT_FORMAT,
    operation_id: facts.id,
    request_id: facts.request_id,
    project: facts.project,
    requested_by: facts.requested_by,
    ...(facts.reason && { reason: facts.reason }),
    ...(facts.approved_by && { approved_by: facts.approved_by, approved_at: toIso(facts.approved_at) }),
    requested_at: toIso(facts.created_at),
    deleted_at: toIso(facts.finished_at),
    verified_at: toIso(facts.verified_at),
    status: facts.status,
    deleted,
    skipped: facts.skipped,
    devices,
    devices_sha256: digest.digest("hex"),
    rows_deleted: facts.rows_deleted,
    ...(Object.keys(facts.other_rows_deleted).length > 0 && { other_rows_deleted: facts.other_rows_deleted }),
    not_covered: [
      ...(unlinked ? [`Any other rows in ${unlinked}, which were kept without their link to a device.`] : []),
      ...(facts.keeps_input
        ? ["The search, filter or list that was typed into this delete, in its record and audit entries."]
        : []),
      ...(facts.some_returned ? [RETURNED_NOT_COVERED] : []),
      ...NOT_COVERED,
    ],
  } as const);
}
