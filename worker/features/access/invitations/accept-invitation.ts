import { sql } from "drizzle-orm";
import { loginResponse } from "../../../contract/access/auth.ts";
import {
  acceptInvitationRequest,
  type InvitationOffer,
  invitationOffer,
  readInvitationRequest,
} from "../../../contract/access/invitations.ts";
import { queryRows } from "../../../db/client.ts";
import { route } from "../../../platform/route.ts";
import { sha256 } from "../../../platform/secrets.ts";
import { admitUser } from "../auth/login.ts";
import { passwordsAreOff } from "../auth/methods.ts";
import { isOpen, linkGone } from "../auth/one-time-links.ts";
import { refuseOtherOrigins } from "../auth/origin.ts";
import { redeemLink } from "./redeem-link.ts";

export const readInvitation = route({
  method: "POST",
  path: "/api/auth/invitation",
  summary: "What an invitation or a sign-in link offers. This does not use it up",
  access: "public",
  body: readInvitationRequest,
  response: invitationOffer,
  async handle({ services, body }) {
    const [offer] = await queryRows<InvitationOffer>(
      services.db,
      sql`
        select coalesce((select username from users where id = user_id), username) as username, role,
          (select name from projects where id = project_id) as project_name
        from invitations where token_hash = ${sha256(body.token)} and ${isOpen}`,
    );
    if (!offer) throw linkGone();
    return offer;
  },
});

export const acceptInvitation = route({
  method: "POST",
  path: "/api/auth/invitation/accept",
  summary: "Use an invitation or a sign-in link: choose a password, and sign in",
  access: "public",
  body: acceptInvitationRequest,
  response: loginResponse,
  async handle({ services, request, body: { token, password } }) {
    refuseOtherOrigins(request);
    if (!services.settings.PASSWORD_SIGN_IN) throw passwordsAreOff("Forbidden");
    return admitUser(services, request, await redeemLink(services, sha256(token), { password }), "password");
  },
});
