import type { Feature } from "../../../engine/feature.ts";
import { bulkDeleteUsers } from "./bulk-delete-users.ts";
import { createUser } from "./create-user.ts";
import { listUsers } from "./list-users.ts";
import { resetPassword } from "./reset-password.ts";
import { updateUser } from "./update-user.ts";

export const users: Feature = {
  name: "Users",
  routes: [listUsers, createUser, updateUser, resetPassword, bulkDeleteUsers],
};
