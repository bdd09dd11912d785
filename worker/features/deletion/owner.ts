import type { ProjectActor } from "../../platform/actor.ts";
import { ApiError } from "../../platform/errors.ts";

/** A SOFTWARE_ADMIN holds the cleanup scope everywhere, and that is not enough. */
export function requireOwner(actor: ProjectActor, to = "clean up its data"): void {
  if (actor.projectRole !== "owner")
    throw new ApiError("Forbidden", `Only an owner of the project can ${to}. Ask one.`);
}
