import { deleteUsersRequest, deleteUsersResponse } from "../../../contract/access/users.ts";
import { MAX_BULK_DELETE_USERS } from "../../../contract/access/values.ts";
import { MAX_BODY_BYTES } from "../../../contract/limits.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { readJson } from "../../../platform/input.ts";
import { spendAttempt } from "../../../platform/rate-limit.ts";
import { type ErrorContext, route } from "../../../platform/route.ts";
import { type Deletion, deleteUsers } from "./delete-users.ts";

function summarize({ deleted_count: deleted, failed_count: failed }: Deletion): string {
  if (deleted === 0) return "No users were deleted";
  if (failed === 0) return `Successfully deleted ${deleted} user(s)`;
  return `Deleted ${deleted} out of ${deleted + failed} user(s). ${failed} failed.`;
}

/** A caller without the scope is refused before the body is read, and the log should say whom they meant. */
async function unreadIds(request: Request): Promise<number[] | undefined> {
  if (request.bodyUsed) return undefined;
  const body = await readJson(request, MAX_BODY_BYTES).catch(() => undefined);
  return deleteUsersRequest.safeParse(body).data?.user_ids.slice(0, MAX_BULK_DELETE_USERS);
}

async function auditRefusal(error: ApiError, { services, request, actor }: ErrorContext): Promise<ApiError> {
  // After a 5xx the delete may have committed with its own entry, so only the Worker's log records it.
  if (!actor || error.status >= 500) return error;
  const isWrongRole = error.code === "Forbidden" && actor.role !== "SOFTWARE_ADMIN";
  const message = isWrongRole ? "Only SOFTWARE_ADMIN can delete users" : error.message;
  const details = {
    outcome: "refused",
    reason: message,
    user_ids: await unreadIds(request),
    deleted_count: 0,
  };
  // An ingest key is public, and must not be a way to fill a log that nobody can trim.
  await spendAttempt(services, {
    key: `refused-user-deletes:${actor.key?.id ?? actor.userId}`,
    attempts: 60,
    windowSeconds: 3600,
    noun: "refused deletes",
  });
  await services.db.execute(auditEntry(services, actor, "BULK_DELETE_USERS", details));
  return new ApiError(error.code, message, { fields: { ...error.extras.fields, detail: message } });
}

export const bulkDeleteUsers = route({
  method: "POST",
  path: "/api/settings/users/bulk-delete",
  summary: `Delete up to ${MAX_BULK_DELETE_USERS} users for good`,
  access: { account: "user_manage" },
  body: deleteUsersRequest,
  response: deleteUsersResponse,
  onError: auditRefusal,
  async handle({ services, actor, body: { user_ids } }) {
    if (user_ids.length === 0) throw new ApiError("InvalidRequest", "user_ids cannot be empty");
    if (user_ids.length > MAX_BULK_DELETE_USERS)
      throw new ApiError("InvalidRequest", `Cannot delete more than ${MAX_BULK_DELETE_USERS} users at once`);
    const deletion = await deleteUsers(services, actor, user_ids);
    const { deleted_count, failed_count } = deletion;
    services.log.info("BULK_DELETE_USERS", { admin_id: actor.userId, deleted_count, failed_count });
    return { success: failed_count === 0, ...deletion, message: summarize(deletion) };
  },
});
