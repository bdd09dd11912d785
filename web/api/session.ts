import { createSignal } from "solid-js";
import type { Session } from "../../worker/contract/access/auth.ts";
import type { Scope } from "../../worker/contract/scopes.ts";
import { describeMissing } from "./permissions.ts";
import { recall, remember } from "./storage.ts";

export type Project = Session["projects"][number];

/** Undefined until the server has been asked; null when nobody is signed in. */
export const [session, setSession] = createSignal<Session | null | undefined>(undefined);

// The tab's own choice comes first, so that a reload never moves it to another tab's project.
const [chosenId, setChosenId] = createSignal(
  recall<string>("tab", "project") ?? recall<string>("browser", "project"),
);

export function project(): Project | undefined {
  const projects = session()?.projects;
  return projects?.find(({ id }) => id === chosenId()) ?? projects?.[0];
}

/** Makes it this tab's own, also if the tab only opened in it. */
export function stayInProject(id: string): void {
  remember("tab", "project", id);
  setChosenId(id);
}

export function chooseProject(id: string): void {
  remember("browser", "project", id);
  stayInProject(id);
}

/** No scope means that everyone may. */
export function can(scope: Scope | undefined): boolean {
  return !scope || (project()?.scopes.includes(scope) ?? false);
}

/** For a button's `disabledReason`: undefined when the user holds the scope. */
export function missingScope(scope: Scope | undefined): string | undefined {
  return !scope || can(scope) ? undefined : describeMissing(scope);
}

export function isSelf(user: { user_id: number }): boolean {
  return user.user_id === session()?.user.user_id;
}

/** The same, for a cleanup, which no scope alone allows. */
export function notOwner(): string | undefined {
  return project()?.role === "owner" ? undefined : "Only a project owner can clean up data.";
}
