import type { Feature } from "../../engine/feature.ts";
import { auth } from "./auth/index.ts";
import { invitations } from "./invitations/index.ts";
import { keys } from "./keys/index.ts";
import { projects } from "./projects/index.ts";
import { sso } from "./sso/index.ts";
import { users } from "./users/index.ts";

export const access: readonly Feature[] = [auth, sso, users, projects, invitations, keys];
