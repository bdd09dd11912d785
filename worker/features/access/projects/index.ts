import type { Feature } from "../../../engine/feature.ts";
import { addMember } from "./add-member.ts";
import { leaveProject, removeMember, updateMember } from "./change-member.ts";
import { createProject } from "./create-project.ts";
import { listMembers } from "./list-members.ts";
import { renameProject } from "./rename-project.ts";

export const projects: Feature = {
  name: "Projects",
  routes: [createProject, renameProject, leaveProject, listMembers, addMember, updateMember, removeMember],
};
