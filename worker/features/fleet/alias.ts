import { type SQL, sql } from "drizzle-orm";
import { ApiError } from "../../platform/errors.ts";

/** The first test is the one that the index of aliases can answer. */
export function hasAlias(projectId: string, alias: string): SQL {
  return sql`project_id = ${projectId} and lower(alias) = lower(${alias}) and alias = ${alias}`;
}

/** Points to the device in the way. It has no id if it was deleted or renamed a moment later. */
export function aliasTaken(deviceId: string | undefined, advice: string): ApiError {
  const message = deviceId
    ? `A device with this alias is already in the project: ${deviceId}. ${advice}`
    : "Another device had this alias a moment ago. Try again.";
  return new ApiError("Conflict", message, { fields: { device_id: deviceId } });
}
