import { sql } from "drizzle-orm";
import { type Scope, scopesOf } from "../../../contract/scopes.ts";
import { queryRows } from "../../../db/client.ts";
import type { Actor, ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Access } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { type Identity, type Membership, membershipsOfUser, projectParameter } from "./authenticate.ts";

function lacks(actor: Actor, anyOf: readonly Scope[]): ApiError {
  const needed = anyOf.length > 3 ? "a scope that reads this resource" : `the ${anyOf.join(" or ")} scope`;
  const remedy = actor.key
    ? "Use a key that has it, from a user who holds it."
    : "Ask an owner or admin for it.";
  return new ApiError("Forbidden", `This needs ${needed}. ${remedy}`, { fields: { required_scopes: anyOf } });
}

export function projectNotFound(): ApiError {
  return new ApiError("Project not found", "Project not found. Check its id, and that you are a member.");
}

export function requireScope(actor: ProjectActor, ...anyOf: Scope[]): void {
  if (!anyOf.some((scope) => actor.scopes.includes(scope))) throw lacks(actor, anyOf);
}

function inProject(actor: Actor, membership: Membership, anyOf: readonly Scope[]): ProjectActor {
  const held = scopesOf(actor.role, membership.projectRole);
  const scopes = held.filter((scope) => !actor.key || actor.key.scopes.includes(scope));
  const entered = { ...actor, ...membership, scopes };
  requireScope(entered, ...anyOf);
  return entered;
}

function refuseOtherProject(actor: Actor, projectId: string | undefined): void {
  if (actor.key && projectId && projectId.toLowerCase() !== actor.key.projectId) throw projectNotFound();
}

/** Applies a route's access rule. `projectId` is the project that the request named, if any. */
export function authorize(
  { memberships, ...actor }: Identity,
  access: Exclude<Access, "public" | "device">,
  projectId: string | undefined,
): Actor {
  if (access === "login") {
    if (actor.key) throw new ApiError("Forbidden", "This needs a login. An API key cannot do it.");
    return actor;
  }
  const [membership, another] = memberships;
  if (typeof access === "object" && "account" in access) {
    // A key is worth no more than its user's place in the key's project, whatever the route is about.
    const held = actor.key ? membership && actor.key.scopes.includes(access.account) : true;
    const allowed = held && scopesOf(actor.role, "owner").includes(access.account);
    if (!allowed) throw lacks(actor, [access.account]);
    return actor;
  }
  const anyOf = typeof access === "string" ? [access] : access;
  refuseOtherProject(actor, projectId);
  if (another)
    throw new ApiError("ProjectRequired", "You are in several projects. Name one with X-Project-Id.");
  if (membership) return inProject(actor, membership, anyOf);
  if (actor.key) throw lacks(actor, anyOf);
  if (projectId) throw projectNotFound();
  throw new ApiError(
    "Forbidden",
    "You are in no project. Create one, ask to join one, or send X-Project-Id.",
  );
}

/** For a route with an `{account}` rule that names its project in its path or body. */
export async function enterProject(
  { db }: Services,
  actor: Actor,
  projectId: string,
  scope: Scope,
): Promise<ProjectActor> {
  refuseOtherProject(actor, projectId);
  const [user] = await queryRows<{ memberships: Membership[] }>(
    db,
    sql`select ${membershipsOfUser(projectParameter(projectId))} as memberships from users u where u.id = ${actor.userId}`,
  );
  const membership = user?.memberships[0];
  if (!membership) throw projectNotFound();
  return inProject(actor, membership, [scope]);
}
