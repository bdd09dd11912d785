import {
  type ProjectRole,
  SCOPE_LABELS,
  type Scope,
  type UserRole,
} from "../../../worker/contract/scopes.ts";
import type { Noun } from "../../ui/format.ts";

export const USER: Noun = ["user", "users"];
export const API_KEY: Noun = ["API key", "API keys"];

export const permissionWords = (scopes: Scope[]): string =>
  scopes.map((scope) => `${SCOPE_LABELS[scope]}.`).join(" ");

export const USER_ROLE_LABELS: Record<UserRole, string> = { USER: "User", SOFTWARE_ADMIN: "Software admin" };

export const PROJECT_ROLE_LABELS: Record<ProjectRole, string> = {
  viewer: "Viewer",
  operator: "Operator",
  owner: "Owner",
};
