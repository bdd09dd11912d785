import type { ProjectActor } from "../../platform/actor.ts";
import { ApiError } from "../../platform/errors.ts";

/** A SOFTWARE_ADMIN holds the cleanup scope everywhere, and that is not enough. */
export function requireOwner(actor: ProjectActor): void {
  if (actor.projectRole !== "owner")
    throw new ApiError("Forbidden", "Only an owner of the project can clean up its data. Ask one.");
}
