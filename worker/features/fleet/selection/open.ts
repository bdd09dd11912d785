import type { SelectionFacts } from "../../../../durable-objects/selection.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { expiryOf } from "./id.ts";

export interface OpenSelection {
  facts: SelectionFacts;
  /** The number of ids that remain after the exclusions. */
  count: number;
  /** Whether an id that was passed to openSelection was frozen in. */
  has: (id: string) => boolean;
  /** The remaining ids, a chunk at a time, from the chunk of this number on. */
  chunks: (first?: number) => AsyncGenerator<string[]>;
}

export interface Opening {
  /** Devices and the items of policies are read with different scopes, so neither may pass for the other. */
  of?: "devices" | "items";
  excludeIds?: readonly string[];
  checkIds?: readonly string[];
}

function hasExpired(selectionId: string): boolean {
  return (expiryOf(selectionId) ?? Number.POSITIVE_INFINITY) <= Date.now();
}

function unavailable(selectionId: string): ApiError {
  return hasExpired(selectionId)
    ? new ApiError("Snapshot expired", "Snapshot expired. Create the selection again and check its count.")
    : new ApiError(
        "NotFound",
        "You have no such selection in this project. Create one, and use it as the same user.",
      );
}

export async function openSelection(
  { env }: Services,
  { projectId, userId }: ProjectActor,
  selectionId: string,
  { of = "devices", excludeIds = [], checkIds = [] }: Opening = {},
): Promise<OpenSelection> {
  if (expiryOf(selectionId) === undefined || hasExpired(selectionId)) throw unavailable(selectionId);
  const owner = { projectId, userId };
  const stored = env.SELECTIONS.getByName(selectionId);
  const excluded = new Set(excludeIds);
  const found = await stored.inspect(owner, [...new Set([...excluded, ...checkIds])]);
  if (!found || of !== (found.facts.criteria.resource ? "items" : "devices")) throw unavailable(selectionId);

  const members = new Set(found.members);
  return {
    facts: found.facts,
    count: found.facts.count - [...excluded].filter((id) => members.has(id)).length,
    has: (id) => members.has(id),
    async *chunks(first = 0) {
      for (let index = first; index < found.chunks; index++) {
        const ids = await stored.read(owner, index);
        if (ids === null) throw unavailable(selectionId);
        yield ids.split(",").filter((id) => !excluded.has(id));
      }
    },
  };
}
