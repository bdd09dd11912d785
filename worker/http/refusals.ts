import { hasSqlState, isDatabaseAway, SQLSTATE } from "../db/errors.ts";
import { ApiError } from "../platform/errors.ts";
import { SettingsError } from "../platform/settings.ts";

/** What a client may know of a failure. The cause itself goes only to the log. */
export function toApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof SettingsError) return new ApiError("Unavailable", error.message);
  if (isDatabaseAway(error)) {
    // A write can commit and its answer be lost, or come too late.
    const message =
      "The database did not answer. A change may have been made even so: check, and try again shortly.";
    return new ApiError("Unavailable", message, { headers: { "Retry-After": "5" } });
  }
  if (hasSqlState(error, SQLSTATE.foreignKeyViolation) || hasSqlState(error, SQLSTATE.changedMeanwhile)) {
    return new ApiError(
      "Conflict",
      "Something that this request refers to has changed or is gone. Load it again.",
    );
  }
  return new ApiError("InternalError", "An internal error occurred. Please try again later.");
}
