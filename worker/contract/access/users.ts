import { z } from "zod";
import { integer, name, nextCursor, pageQuery, text, timestamp, unsettable } from "../fields.ts";
import { MAX_NAME_CHARS } from "../limits.ts";
import { USER_ROLES } from "../scopes.ts";
import { newPassword } from "./auth.ts";
import { affectedKeyFields } from "./keys.ts";
import { MAX_BULK_DELETE_USERS, USER_DELETE_REASONS, USER_SORT_KEYS, USER_STATUSES } from "./values.ts";

const username = name.refine((value) => !/\p{Cc}/u.test(value), {
  error: "must not contain line breaks or other control characters",
});

export const userParams = z.object({ user_id: integer(1, 2 ** 31 - 1) });

export const user = z.object({
  user_id: z.int(),
  username: z.string(),
  role: z.enum(USER_ROLES),
  is_active: z.boolean(),
  is_protected: z.boolean(),
  is_service_account: z.boolean(),
  has_sso: z.boolean().describe("Connected to a single sign-on identity"),
  has_sign_in_link: z.boolean(),
  last_login_at: timestamp.nullable(),
  created_at: timestamp,
});
export type User = z.output<typeof user>;

export const changedUser = user.extend(affectedKeyFields.shape);

export const userListQuery = z.strictObject({
  ...pageQuery,
  query: unsettable(text(MAX_NAME_CHARS).trim()).describe("Part of a username, in any case"),
  role: unsettable(z.enum(USER_ROLES)),
  status: unsettable(z.enum(USER_STATUSES)),
  sort: unsettable(z.enum(USER_SORT_KEYS.flatMap((key) => [key, `-${key}`]))),
});

export const userList = z.object({
  users: z.array(user),
  total_count: z.int(),
  deletable_count: z.int().describe("The matches other than you, protected users and service accounts"),
  next_cursor: nextCursor,
});
export type UserList = z.output<typeof userList>;

export const createUserRequest = z.strictObject({
  username,
  password: newPassword,
  role: z.enum(USER_ROLES),
  is_protected: z.boolean().default(false),
  is_service_account: z.boolean().default(false),
});

export const updateUserRequest = z
  .strictObject({
    username,
    role: z.enum(USER_ROLES),
    is_active: z.boolean(),
    is_protected: z.boolean(),
    is_service_account: z.boolean(),
  })
  .partial()
  .refine((changes) => Object.keys(changes).length > 0, { error: "send at least one field to change" });
export type UserChanges = z.output<typeof updateUserRequest>;

export const resetPasswordRequest = z.strictObject({ password: newPassword });

export const deleteUsersRequest = z.strictObject({
  // The route checks the length, as scripts match on the exact words of those two refusals.
  user_ids: z
    .array(z.int({ error: "must be an integer" }), { error: "must be an array of integers" })
    .meta({ minItems: 1, maxItems: MAX_BULK_DELETE_USERS }),
});

export const userChangeRequest = z.strictObject({
  user_ids: z.array(z.int()).max(100_000),
  change: z.enum(["delete", "deactivate", "demote"]).default("delete"),
});

const named = user.pick({ user_id: true, username: true });

export const deleteUsersResponse = z.object({
  success: z.boolean().describe("True if no user failed"),
  deleted_count: z.int(),
  failed_count: z.int(),
  deleted_users: z.array(named.extend({ status: z.literal("deleted") })),
  failed_users: z.array(
    named.extend({ status: z.literal("failed"), reason: z.enum(Object.values(USER_DELETE_REASONS)) }),
  ),
  ...affectedKeyFields.shape,
  message: z.string(),
});
export type DeleteUsersResponse = z.output<typeof deleteUsersResponse>;
