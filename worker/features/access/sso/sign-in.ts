import { and, eq } from "drizzle-orm";
import { z } from "zod";
import {
  finishSsoRequest,
  finishSsoResponse,
  signInMethodsResponse,
  startSsoRequest,
  startSsoResponse,
} from "../../../contract/access/auth.ts";
import { users } from "../../../db/schema/accounts.ts";
import { ApiError } from "../../../platform/errors.ts";
import { spendAttempt } from "../../../platform/rate-limit.ts";
import { Reply, route } from "../../../platform/route.ts";
import { randomSecret, sha256 } from "../../../platform/secrets.ts";
import type { Services } from "../../../platform/services.ts";
import { networkOf } from "../auth/lock-out.ts";
import { admitUser } from "../auth/login.ts";
import { hasSso } from "../auth/methods.ts";
import { signInPage } from "../auth/one-time-links.ts";
import { refuseOtherOrigins } from "../auth/origin.ts";
import { readCookie, seal, setCookie, unseal } from "../auth/sealed.ts";
import { issueTicket } from "../auth/sso-identity.ts";
import { redeemLink } from "../invitations/redeem-link.ts";
import { authorizationUrl, verifyAnswer } from "./provider.ts";

const COOKIE = "fleetsweep_sso";
const FLOW_SECONDS = 900;
const FLOW = {
  purpose: "/sso-flow",
  claims: z.object({
    state: z.string(),
    nonce: z.string(),
    verifier: z.string(),
    redirectUri: z.string(),
    linkHash: z.string().optional(),
  }),
};

/** Each step calls the provider, which a stranger must not be able to flood in our name. */
async function admitStep(services: Services, request: Request): Promise<void> {
  refuseOtherOrigins(request);
  const limit = { attempts: 1000, windowSeconds: 300, noun: "single sign-on requests" };
  await spendAttempt(services, { key: `sso:${networkOf(request)}`, ...limit });
}

export const signInMethods = route({
  method: "GET",
  path: "/api/auth/methods",
  summary: "The ways to sign in that are turned on",
  access: "public",
  response: signInMethodsResponse,
  handle: async ({ services: { settings } }) => ({
    password: settings.PASSWORD_SIGN_IN,
    sso: hasSso(settings),
  }),
});

export const startSso = route({
  method: "POST",
  path: "/api/auth/sso/start",
  summary: "Begin single sign-on. The provider sends the browser back to /console/login",
  access: "public",
  body: startSsoRequest,
  response: startSsoResponse,
  async handle({ services, request, body }) {
    await admitStep(services, request);
    const flow = {
      state: randomSecret(),
      nonce: randomSecret(),
      verifier: randomSecret(),
      redirectUri: signInPage(request),
      linkHash: body.token && sha256(body.token),
    };
    const url = await authorizationUrl(services, flow);
    const sealed = await seal(services.settings, FLOW, flow, FLOW_SECONDS);
    return new Reply({ url }, { headers: [setCookie(request, COOKIE, sealed, FLOW_SECONDS)] });
  },
});

export const finishSso = route({
  method: "POST",
  path: "/api/auth/sso/finish",
  summary: "End single sign-on, in the browser that began it",
  access: "public",
  body: finishSsoRequest,
  response: finishSsoResponse,
  async handle({ services, request, body }) {
    const { db, log, settings } = services;
    await admitStep(services, request);
    const answer = new URLSearchParams(body.query);
    const flow = await unseal(settings, FLOW, readCookie(request, COOKIE));
    if (!flow || flow.state !== answer.get("state"))
      throw new ApiError("AuthError", "This sign-in took too long or began elsewhere. Start it again.");
    const { label, ...identity } = await verifyAnswer(services, flow, answer);

    const [user] = flow.linkHash
      ? [await redeemLink(services, flow.linkHash, identity)]
      : await db
          .select()
          .from(users)
          .where(and(eq(users.sso_issuer, identity.issuer), eq(users.sso_subject, identity.subject)));
    if (user?.is_active) return admitUser(services, request, user, "sso");
    log.warn("auth.login.failed", { admin_id: user?.id ?? null, method: "sso" });
    if (user) throw new ApiError("AuthError", "Your account is deactivated. Ask an admin.");
    return { sso_ticket: await issueTicket(settings, identity), label };
  },
});
