/** Closed lists and limits about accounts, apart from the schemas so that the console can use them without zod. */
export const MIN_PASSWORD_CHARS = 8;
export const MAX_BULK_DELETE_USERS = 100;
export const MAX_OPEN_INVITATIONS = 500;
export const MAX_NAMED_KEYS = 500;
export const LINK_DAYS = 7;

export const USER_STATUSES = ["active", "deactivated"] as const;
export type UserStatus = (typeof USER_STATUSES)[number];

export const USER_SORT_KEYS = ["username", "last_login", "created"] as const;
export type UserSortKey = (typeof USER_SORT_KEYS)[number];

/** Why a bulk delete left a user alone. Scripts match on these words. */
export const USER_DELETE_REASONS = {
  notFound: "User not found",
  self: "Cannot delete currently logged in user",
  protected: "This user is protected and cannot be deleted",
  lastAdmin: "Cannot delete last SOFTWARE_ADMIN",
  notAllowed: "Insufficient permissions to delete this user",
} as const;
