import { and, isNotNull } from "drizzle-orm";
import type { RunFailure } from "../../../contract/activity/runs.ts";
import { MAX_LISTED_FAILURES } from "../../../contract/limits.ts";
import { devices } from "../../../db/schema/devices.ts";
import { ApiError } from "../../../platform/errors.ts";
import { sha256 } from "../../../platform/secrets.ts";
import type { Services } from "../../../platform/services.ts";
import { isAmong } from "../../fleet/filter.ts";
import type { Targets } from "../../fleet/targets.ts";

/** Devices that are counted as skipped before a delete begins. Only the first are listed. */
export interface SetAside {
  count: number;
  listed: RunFailure[];
}

/** Adds one chunk's held devices to the digest of those before. It is null while there are none. */
export function digestHolds(before: string | null, held: { id: string }[]): string | null {
  return held.length === 0 ? before : sha256([before, ...held.map(({ id }) => id).sort()].join());
}

/**
 * Takes the held devices out of a delete's ids, so that no later release can add one to it. Refuses
 * unless they are the very ones that the dry run found.
 */
export async function setHeldAside(
  { db }: Services,
  projectId: string,
  targets: Pick<Targets, "chunks">,
  expected: string,
): Promise<Pick<Targets, "chunks"> & { held: SetAside }> {
  const held: SetAside = { count: 0, listed: [] };
  // By position, as a million ids would not fit in memory.
  const masks: Uint8Array[] = [];
  let digest: string | null = null;
  for await (const ids of targets.chunks()) {
    const found = await db
      .select({ id: devices.id, detail: devices.hold_reason })
      .from(devices)
      .where(and(isAmong(projectId, ids), isNotNull(devices.hold_reason)))
      .orderBy(devices.id);
    const heldIds = new Set(found.map(({ id }) => id));
    masks.push(Uint8Array.from(ids, (id) => Number(!heldIds.has(id))));
    digest = digestHolds(digest, found);
    held.count += found.length;
    for (const { id, detail } of found.slice(0, MAX_LISTED_FAILURES - held.listed.length))
      held.listed.push({ id, reason: "on_hold", detail: detail ?? undefined });
  }
  if (digest !== expected) {
    throw new ApiError(
      "HoldsChanged",
      "A hold on these devices was released or placed since they were counted. Nothing was changed. Check the count again.",
    );
  }
  return {
    held,
    async *chunks() {
      let index = 0;
      for await (const ids of targets.chunks()) {
        const mask = masks[index++];
        yield ids.filter((_, at) => mask?.[at]);
      }
    },
  };
}
