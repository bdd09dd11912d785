import { z } from "zod";
import { name, nextCursor, ok, pageQuery, unsettable } from "../fields.ts";
import { PROJECT_ROLES } from "../scopes.ts";
import { affectedKeyFields } from "./keys.ts";

export const projectRequest = z.strictObject({ name });
export const project = z.object({ id: z.uuid(), name: z.string() });
export type Project = z.output<typeof project>;

const role = z.enum(PROJECT_ROLES);

export const member = z.object({ user_id: z.int(), username: z.string(), role, is_active: z.boolean() });
export type Member = z.output<typeof member>;

export const changedMember = member.extend(affectedKeyFields.shape);
export const removedMember = ok.extend(affectedKeyFields.shape);
export const memberChangeQuery = z.strictObject({
  role: unsettable(role).describe("The new role. Without it, the member is removed"),
});

export const memberListQuery = z.strictObject(pageQuery);
export const memberList = z.object({
  members: z.array(member),
  total_count: z.int(),
  next_cursor: nextCursor,
});
export type MemberList = z.output<typeof memberList>;

export const addMemberRequest = z.strictObject({ username: name, role });
export const updateMemberRequest = z.strictObject({ role });
