import { SCOPE_LABELS, type Scope } from "../../worker/contract/scopes.ts";

/** Says what a scope allows, since its name means nothing to most users. */
export function describeMissing(scope: Scope): string {
  const what = SCOPE_LABELS[scope].replace(/^./, (first) => first.toLowerCase());
  return `You need permission to ${what}. Ask ${scope === "user_manage" ? "an admin" : "a project owner"}.`;
}
