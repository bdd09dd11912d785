import { generateKeyPairSync } from "node:crypto";
import Provider from "oidc-provider";
import { beforeAll } from "vitest";
import type { App } from "../../support/index.ts";
import { serveOnLoopback } from "../../support/loopback-server.ts";

const CLIENT = { client_id: "fleetsweep", client_secret: "a secret: with+signs%" };
/** In place of the package's own pages, which load a font from another host. */
const PAGE = `<!doctype html><title>Provider</title><link rel="icon" href="data:,">
  <form><label>Account <input name="account" autofocus></label><button>Allow</button><button name="deny">Deny</button></form>`;

/** The real oidc-provider, and the app set up for it. Anyone may be any account, with `emails[account]`. */
export function useIdentityProvider(app: App) {
  const emails: Record<string, string> = {};
  beforeAll(async () => {
    const server = await serveOnLoopback(async (request, response) => {
      const { pathname, searchParams } = new URL(request.url, issuer);
      if (!pathname.startsWith("/interaction/")) return provider.callback()(request, response);
      const accountId = searchParams.get("account");
      if (searchParams.has("deny"))
        return provider.interactionFinished(request, response, { error: "access_denied" });
      if (!accountId) return response.setHeader("Content-Type", "text/html").end(PAGE);
      const grant = new provider.Grant({ accountId, clientId: CLIENT.client_id });
      grant.addOIDCScope("openid email profile");
      const result = { login: { accountId }, consent: { grantId: await grant.save() } };
      return provider.interactionFinished(request, response, result);
    });
    // Another site than the app's 127.0.0.1, so that SameSite applies as it does in production.
    const issuer = server.url.replace("127.0.0.1", "localhost");
    const provider = new Provider(issuer, {
      clients: [{ ...CLIENT, redirect_uris: [`${app.url}/console/login`] }],
      jwks: {
        keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })],
      },
      pkce: { required: () => true },
      features: { devInteractions: { enabled: false } },
      claims: { email: ["email", "email_verified"], profile: ["name"] },
      conformIdTokenClaims: false,
      ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
      findAccount: (_, sub) => ({
        accountId: sub,
        claims: () => ({ sub, email: emails[sub], email_verified: true }),
      }),
      renderError: (context, error) => Object.assign(context, { body: error }),
    });
    await app.restart({
      OIDC_ISSUER: issuer,
      OIDC_CLIENT_ID: CLIENT.client_id,
      OIDC_CLIENT_SECRET: CLIENT.client_secret,
    });
    return () => server[Symbol.asyncDispose]();
  });
  return { emails };
}

/** Follows the provider's redirects as a browser would, and gives the query that it comes back with. */
export async function visitProvider(start: string, account: string): Promise<string> {
  const cookies = [];
  let url = new URL(start);
  while (url.origin === new URL(start).origin) {
    if (url.pathname.startsWith("/interaction/")) url.searchParams.set("account", account);
    const response = await fetch(url, { redirect: "manual", headers: { Cookie: cookies.join("; ") } });
    if (!response.headers.has("location")) throw new Error(await response.text());
    cookies.unshift(...response.headers.getSetCookie().map((cookie) => cookie.split(";")[0]));
    url = new URL(response.headers.get("location"), url);
  }
  return url.search;
}
