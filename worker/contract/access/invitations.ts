import { z } from "zod";
import { timestamp } from "../fields.ts";
import { PROJECT_ROLES } from "../scopes.ts";
import { linkToken, newPassword } from "./auth.ts";
import { createUserRequest } from "./users.ts";

const role = z.enum(PROJECT_ROLES);

export const inviteRequest = z.strictObject({ username: createUserRequest.shape.username, role });

export const createdLink = z.object({
  id: z.uuid(),
  url: z.string().describe("Shown only here. Its token follows #invitation="),
  expires_at: timestamp,
});
export type CreatedLink = z.output<typeof createdLink>;

const invitation = z.object({
  id: z.uuid(),
  username: z.string(),
  role,
  invited_by: z.string(),
  expires_at: timestamp,
  created_at: timestamp,
});
export type Invitation = z.output<typeof invitation>;

export const invitationList = z.object({ invitations: z.array(invitation) });

export const readInvitationRequest = z.strictObject({ token: linkToken });
export const acceptInvitationRequest = z.strictObject({ token: linkToken, password: newPassword });

export const invitationOffer = z.object({
  username: z.string(),
  project_name: z.string().nullable().describe("Null, like the role, for an existing user's sign-in link"),
  role: role.nullable(),
});
export type InvitationOffer = z.output<typeof invitationOffer>;
