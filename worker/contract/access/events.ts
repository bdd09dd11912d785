export type AccessAuditEvent =
  | "BULK_DELETE_USERS"
  | "api_key.created"
  | "api_key.revoked"
  | "project.created"
  | "project.renamed"
  | "project.member.added"
  | "project.member.updated"
  | "project.member.removed"
  | "user.created"
  | "user.updated"
  | "user.password.changed"
  | "user.password.reset"
  | "user.signed_out_everywhere";

export type AccessLogEvent = "auth.login.succeeded" | "auth.login.failed";
