import { z } from "zod";
import { text } from "../fields.ts";
import { MAX_NAME_CHARS, MAX_PASSWORD_CHARS } from "../limits.ts";
import { PROJECT_ROLES, SCOPES, USER_ROLES } from "../scopes.ts";
import { MIN_PASSWORD_CHARS } from "./values.ts";

const password = z
  .string()
  .max(MAX_PASSWORD_CHARS, { error: `must have at most ${MAX_PASSWORD_CHARS} characters` });

export const newPassword = password.min(MIN_PASSWORD_CHARS, {
  error: `must have at least ${MIN_PASSWORD_CHARS} characters`,
});

export const loginRequest = z.strictObject({
  username: text(MAX_NAME_CHARS).trim().min(1),
  password: password.min(1),
});

export const sessionUser = z.object({ user_id: z.int(), username: z.string(), role: z.enum(USER_ROLES) });

export const loginResponse = z.object({ token: z.string(), user: sessionUser });
export type LoginResponse = z.output<typeof loginResponse>;

export const sessionResponse = z.object({
  user: sessionUser,
  projects: z.array(
    z.object({
      id: z.uuid(),
      name: z.string(),
      role: z.enum(PROJECT_ROLES).nullable().describe("Null for a SOFTWARE_ADMIN who is not a member"),
      scopes: z.array(z.enum(SCOPES)),
    }),
  ),
});
export type Session = z.output<typeof sessionResponse>;

export const changePasswordRequest = z.strictObject({
  current_password: password,
  new_password: newPassword,
});
