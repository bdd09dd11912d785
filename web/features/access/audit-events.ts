import type { AuditWording } from "../../registry.ts";
import { counted, formatNumber } from "../../ui/format.ts";
import { API_KEY, USER } from "./labels.ts";

type Details = Record<string, unknown>;

const NAMED = 3;
const listOf = (value: unknown): Details[] => (Array.isArray(value) ? value : []);

function firstFew(names: unknown[], count = names.length): string {
  const more = count > NAMED ? ` and ${formatNumber(count - NAMED)} more` : "";
  return count > 0 ? `: ${names.slice(0, NAMED).join(", ")}${more}` : "";
}

/** A clause to end a sentence with. Empty if the change affected no key. */
export function keysStopped({ affected_keys, affected_key_count }: Details): string {
  const keys = listOf(affected_keys);
  if (keys.length === 0) return "";
  const count = Number(affected_key_count);
  const verb = keys.every(({ stops }) => stops) ? "stopped" : "stopped or limited";
  return `; ${verb} ${counted(count, API_KEY)}${firstFew(
    keys.map(({ name }) => `“${name}”`),
    count,
  )}`;
}

function describeDelete(details: Details): string {
  if (details.outcome === "refused") return `Tried to delete users and was refused: ${details.reason}`;
  const names = listOf(details.deleted_users).map(({ username }) => username);
  const skipped = details.failed_count ? `; skipped ${details.failed_count}` : "";
  const projects = listOf(details.transferred_projects).map(({ name }) => `“${name}”`);
  const taken = projects.length > 0 ? `; became the owner of ${projects.join(", ")}` : "";
  return `Deleted ${counted(names.length, USER)}${firstFew(names)}${skipped}${taken}${keysStopped(details)}`;
}

const CHANGES: Record<string, (from: unknown, to: unknown) => string> = {
  username: (from) => `renamed from “${from}”`,
  role: (_, to) => (to === "USER" ? "no longer an admin" : "now an admin"),
  is_active: (_, to) => (to ? "reactivated" : "deactivated"),
  is_protected: (_, to) => `${to ? "now" : "no longer"} protected`,
  is_service_account: (_, to) => `${to ? "now" : "no longer"} a service account`,
};

function describeUpdate({ username, changes, ...rest }: Details): string {
  const words = Object.entries(changes ?? {}).map(
    ([field, { from, to }]) => CHANGES[field]?.(from, to) ?? field,
  );
  return `Changed the user “${username}”: ${words.join(", ")}${keysStopped(rest)}`;
}

export const ACCESS_AUDIT_EVENTS: Record<string, AuditWording> = {
  "api_key.created": { label: "API key created", describe: ({ name }) => `Created the API key “${name}”` },
  "api_key.revoked": {
    label: "API key revoked",
    describe: ({ name, username }) => `Revoked the API key “${name}” of ${username}`,
  },
  "invitation.created": {
    label: "Colleague invited",
    describe: ({ username, role }) => `Invited “${username}” as ${role}`,
  },
  "invitation.revoked": {
    label: "Invitation revoked",
    describe: ({ username }) => `Revoked the invitation of “${username}”`,
  },
  "project.created": { label: "Project created", describe: ({ name }) => `Created the project “${name}”` },
  "project.renamed": {
    label: "Project renamed",
    describe: ({ name, previous_name }) => `Renamed the project “${previous_name}” to “${name}”`,
  },
  "project.member.added": {
    label: "Member added",
    describe: ({ username, role, invited_by }) =>
      invited_by ? `Joined as ${role}, invited by “${invited_by}”` : `Added “${username}” as ${role}`,
  },
  "project.member.updated": {
    label: "Member's role changed",
    describe: ({ username, role, previous_role, ...rest }) =>
      `Changed “${username}” from ${previous_role} to ${role}${keysStopped(rest)}`,
  },
  "project.member.removed": {
    label: "Member removed",
    describe: ({ username, ...rest }) => `Removed “${username}” from the project${keysStopped(rest)}`,
  },
  "user.created": {
    label: "User created",
    describe: ({ username, role }) => `Created the ${role === "USER" ? "user" : "admin"} “${username}”`,
  },
  "user.updated": { label: "User changed", describe: describeUpdate },
  "user.password.changed": { label: "Password changed", describe: () => "Changed their own password" },
  "user.password.reset": {
    label: "Password reset",
    describe: ({ username }) => `Set a new password for “${username}”`,
  },
  "user.sign_in_link.created": {
    label: "Sign-in link created",
    describe: ({ username }) => `Made a sign-in link for “${username}”`,
  },
  "user.sign_in_link.revoked": {
    label: "Sign-in link revoked",
    describe: ({ username }) => `Revoked the sign-in link of “${username}”`,
  },
  "user.sign_in_link.used": {
    label: "Sign-in link used",
    describe: ({ method, invited_by }) =>
      `${method === "sso" ? "Connected single sign-on" : "Chose a password"} with a link from “${invited_by}”`,
  },
  "user.sso.connected": {
    label: "Single sign-on connected",
    describe: () => "Connected single sign-on with their password",
  },
  "user.signed_out_everywhere": {
    label: "Signed out everywhere",
    describe: () => "Ended all of their own logins",
  },
  BULK_DELETE_USERS: { label: "User delete", tone: "danger", describe: describeDelete },
};
