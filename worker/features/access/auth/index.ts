import type { Feature } from "../../../engine/feature.ts";
import { changePassword } from "./change-password.ts";
import { login } from "./login.ts";
import { forgetEndedLogins, logout, logoutEverywhere, readSession } from "./session.ts";

export const auth: Feature = {
  name: "Authentication",
  routes: [login, logout, logoutEverywhere, readSession, changePassword],
  cron: [forgetEndedLogins],
};
