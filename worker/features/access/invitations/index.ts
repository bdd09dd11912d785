import { sql } from "drizzle-orm";
import type { Feature } from "../../../engine/feature.ts";
import { isOpen } from "../auth/one-time-links.ts";
import { acceptInvitation, readInvitation } from "./accept-invitation.ts";
import { createInvitation } from "./create-invitation.ts";
import { listInvitations, revokeInvitation } from "./open-invitations.ts";
import { createSignInLink, revokeSignInLink } from "./sign-in-link.ts";

export const invitations: Feature = {
  name: "Invitations",
  routes: [
    createInvitation,
    listInvitations,
    revokeInvitation,
    createSignInLink,
    revokeSignInLink,
    readInvitation,
    acceptInvitation,
  ],
  cron: [
    {
      name: "drop-dead-links",
      run: ({ db }) => db.execute(sql`delete from invitations where not ${isOpen}`),
    },
  ],
};
