import type { RunFailure } from "../../../contract/activity/runs.ts";
import type {
  BulkDeleteRequest,
  BulkDeleteResponse,
  DeletePreview,
} from "../../../contract/deletion/devices.ts";
import { bulkDeleteResponse } from "../../../contract/deletion/devices.ts";
import { MAX_LISTED_FAILURES, SAMPLE_ALIASES } from "../../../contract/limits.ts";
import { uuidArray } from "../../../db/client.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { requireCount } from "../../../platform/input.ts";
import type { Services } from "../../../platform/services.ts";
import { malformedIn, type Targets } from "../../fleet/targets.ts";
import { historyTables } from "../../sources/index.ts";
import { noRows } from "../eraser/count.ts";
import { type DeleteParams, waitParams } from "./params.ts";
import { measureFootprint } from "./preview.ts";
import { digestHolds } from "./shown-holds.ts";

type SkippedIds = BulkDeleteResponse["errors"];

/** A run does not keep what was sent in place of an id, so the answer takes that from the request. */
export function skippedIds({ device_ids }: BulkDeleteRequest, kept: RunFailure[]): SkippedIds {
  const malformed = kept.length > 0 ? malformedIn(device_ids ?? []) : [];
  return bulkDeleteResponse.shape.errors.parse([...malformed, ...kept.slice(malformed.length)]);
}

/** Refuses, before anything changes, whatever looks unmeant. */
export function paramsOf({ count, source, selectedAt }: Targets, request: BulkDeleteRequest): DeleteParams {
  requireCount(count, request.expected_count);
  const wholeFleet = source.filter && Object.keys(source.filter).length === 0;
  if (wholeFleet && typeof request.expected_count !== "number" && !request.dry_run) {
    throw new ApiError(
      "ExpectedCountRequired",
      `This selection has no criteria, so it is the whole fleet. To delete it, send expected_count: ${count}.`,
    );
  }
  const wait = waitParams(request);
  const since = request.spare_checked_in && (request.selected_at ?? selectedAt ?? wait.spare_seen_after);
  if (request.spare_checked_in && !since) {
    throw new ApiError("InvalidRequest", "selected_at: is required to spare devices in a list of ids.");
  }
  return {
    selection_id: null,
    ...source,
    ...wait,
    purge_history: request.purge_history,
    export: request.export || undefined,
    spare_seen_after: request.spare_checked_in === null ? wait.spare_seen_after : since || undefined,
  };
}

export async function previewDelete(
  services: Services,
  actor: ProjectActor,
  targets: Targets,
  request: BulkDeleteRequest,
): Promise<DeletePreview> {
  const { purge_history, spare_seen_after } = paramsOf(targets, request);
  const options = {
    tables: purge_history ? historyTables : [],
    seenAfter: spare_seen_after ?? request.selected_at ?? targets.selectedAt,
    spareSeen: spare_seen_after !== undefined,
  };
  const rows = noRows(historyTables);
  const totals = { deleted: 0, on_hold: 0, checked_in: 0 };
  let errors = targets.malformed.slice(0, MAX_LISTED_FAILURES);
  const samples: string[] = [];
  let holds: string | null = null;
  for await (const ids of targets.chunks()) {
    const found = await measureFootprint(services, actor.projectId, uuidArray(ids), options);
    totals.deleted += found.devices;
    samples.push(...found.samples);
    totals.on_hold += found.on_hold;
    totals.checked_in += found.checked_in;
    for (const [table, count] of Object.entries(found.rows)) rows[table] = (rows[table] ?? 0) + count;
    holds = digestHolds(
      holds,
      found.errors.filter(({ reason }) => reason === "on_hold"),
    );
    errors = errors.concat(found.errors).slice(0, MAX_LISTED_FAILURES);
  }
  const skipped = targets.count - totals.deleted;
  return {
    dry_run: true,
    ...totals,
    sample_aliases: samples.slice(0, SAMPLE_ALIASES),
    holds,
    skipped,
    rows,
    errors: bulkDeleteResponse.shape.errors.parse(errors),
    request_id: services.requestId,
  };
}
