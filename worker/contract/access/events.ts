export const ACCESS_AUDIT_EVENTS = [
  "BULK_DELETE_USERS",
  "api_key.created",
  "api_key.revoked",
  "invitation.created",
  "invitation.revoked",
  "project.created",
  "project.renamed",
  "project.member.added",
  "project.member.updated",
  "project.member.removed",
  "user.created",
  "user.updated",
  "user.password.changed",
  "user.password.reset",
  "user.sign_in_link.created",
  "user.sign_in_link.revoked",
  "user.sign_in_link.used",
  "user.sso.connected",
  "user.signed_out_everywhere",
] as const;

export type AccessLogEvent = "auth.login.succeeded" | "auth.login.failed" | "auth.sso.failed";
