import type { RunFailure } from "../../contract/activity/runs.ts";
import { isUuid } from "../../contract/fields.ts";
import type { DeviceTargets } from "../../contract/fleet/selections.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../contract/limits.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { ApiError, formatCount } from "../../platform/errors.ts";
import type { Services } from "../../platform/services.ts";
import { openSelection } from "./selection/open.ts";

/** The frozen ids that a request addresses. */
export interface Targets {
  /** Malformed ids count too. */
  count: number;
  /** In lower case and without repeats, up to MAX_BULK_DELETE_DEVICES at a time. */
  chunks: () => AsyncIterable<string[]> | Iterable<string[]>;
  malformed: RunFailure[];
  /** How they were chosen, for the run and the audit log. */
  source: { source: string; selection_id?: string; filter?: Record<string, unknown> };
  /** When a selection was frozen. */
  selectedAt?: string;
}

export function malformedIn(sent: readonly string[]): RunFailure[] {
  return [...new Set(sent.filter((id) => !isUuid(id)))].map((id) => ({ id, reason: "malformed_id" }));
}

function fromIds(sent: readonly string[], excludeIds: readonly string[]): Targets {
  const malformed = malformedIn(sent);
  const wanted = new Set((malformed.length > 0 ? sent.filter(isUuid) : sent).map((id) => id.toLowerCase()));
  for (const id of excludeIds) wanted.delete(id);
  const ids = [...wanted];
  return {
    count: ids.length + malformed.length,
    *chunks() {
      for (let at = 0; at < ids.length; at += MAX_BULK_DELETE_DEVICES)
        yield ids.slice(at, at + MAX_BULK_DELETE_DEVICES);
    },
    malformed,
    source: { source: "explicit" },
  };
}

export async function resolveTargets(
  services: Services,
  actor: ProjectActor,
  { device_ids, selection_id, exclude_ids }: DeviceTargets,
): Promise<Targets> {
  if (!selection_id) return fromIds(device_ids ?? [], exclude_ids);
  const { facts, count, chunks } = await openSelection(services, actor, selection_id, {
    excludeIds: exclude_ids,
  });
  const source = { source: "selection", selection_id, filter: facts.criteria };
  return { count, chunks, malformed: [], source, selectedAt: facts.createdAt };
}

export async function allIds(targets: Pick<Targets, "chunks">): Promise<string[]> {
  return (await Array.fromAsync(targets.chunks())).flat();
}

/** `advice` says what to do with more than one request takes. */
export function requireOneChunk({ count }: Targets, advice: string): void {
  if (count <= MAX_BULK_DELETE_DEVICES) return;
  throw new ApiError(
    "TooLarge",
    `This addresses ${formatCount(count)} devices and one request takes at most ${formatCount(MAX_BULK_DELETE_DEVICES)}. ${advice}`,
    { fields: { count, limit: MAX_BULK_DELETE_DEVICES } },
  );
}
