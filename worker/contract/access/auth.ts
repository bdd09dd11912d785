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
  sso_ticket: text(4096).optional().describe("From single sign-on. Connects that identity to this user"),
});

export const sessionUser = z.object({ user_id: z.int(), username: z.string(), role: z.enum(USER_ROLES) });

export const loginResponse = z.object({ token: z.string(), user: sessionUser });
export type LoginResponse = z.output<typeof loginResponse>;

export const signInMethodsResponse = z.object({ password: z.boolean(), sso: z.boolean() });
export type SignInMethods = z.output<typeof signInMethodsResponse>;

export const linkToken = text(200).min(1).describe("What follows #invitation= in a one-time link");

export const startSsoRequest = z.strictObject({ token: linkToken.optional() });
export const startSsoResponse = z.object({ url: z.string().describe("Where to send the browser") });

export const finishSsoRequest = z.strictObject({
  query: text(16_384).describe("The query string that the provider sent the browser back with"),
});
const unknownIdentity = z
  .object({ sso_ticket: z.string(), label: z.string() })
  .describe("No user has this identity. To connect it, send the ticket along with a password login");
export type UnknownIdentity = z.output<typeof unknownIdentity>;
export const finishSsoResponse = z.union([loginResponse, unknownIdentity]);

export const sessionResponse = z.object({
  user: sessionUser,
  sign_in: z
    .object({ password: z.boolean(), sso: z.boolean() })
    .describe("The ways in which this user can sign in"),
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
