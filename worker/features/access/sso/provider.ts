import * as oauth from "oauth4webapi";
import { isStorable } from "../../../contract/fields.ts";
import { ApiError } from "../../../platform/errors.ts";
import { describeError } from "../../../platform/log.ts";
import type { Services } from "../../../platform/services.ts";
import type { Settings } from "../../../platform/settings.ts";
import type { SsoIdentity } from "../auth/sso-identity.ts";

const TIMEOUT_MS = 10_000;

/** The secrets of one sign-in, which only the browser that began it holds. */
interface Challenge {
  state: string;
  nonce: string;
  verifier: string;
  redirectUri: string;
}

async function discover({ OIDC_ISSUER, OIDC_CLIENT_ID }: Settings) {
  if (!OIDC_ISSUER || !OIDC_CLIENT_ID)
    throw new ApiError("Conflict", "Single sign-on is not set up. Set OIDC_ISSUER and OIDC_CLIENT_ID.");
  const issuer = new URL(OIDC_ISSUER);
  const options = {
    signal: () => AbortSignal.timeout(TIMEOUT_MS),
    // The setting takes plain HTTP only on loopback.
    [oauth.allowInsecureRequests]: issuer.protocol === "http:",
  };
  const server = await oauth.processDiscoveryResponse(issuer, await oauth.discoveryRequest(issuer, options));
  return { server, client: { client_id: OIDC_CLIENT_ID }, options };
}

/** The secret goes in the body where it may, as providers disagree on how Basic encodes it. */
function clientAuth(server: oauth.AuthorizationServer, secret: string | undefined): oauth.ClientAuth {
  if (!secret) return oauth.None();
  return server.token_endpoint_auth_methods_supported?.includes("client_secret_post")
    ? oauth.ClientSecretPost(secret)
    : oauth.ClientSecretBasic(secret);
}

function explain({ log }: Services, error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  const isRefusal =
    error instanceof oauth.AuthorizationResponseError || error instanceof oauth.ResponseBodyError;
  // Not the cause of the library's errors, which may hold a token.
  log.warn("auth.sso.failed", { error: describeError(isRefusal ? error.error : String(error)) });
  if (isRefusal && ["access_denied", "invalid_grant"].includes(error.error))
    return new ApiError("AuthError", "The identity provider did not sign you in. Try again.");
  return new ApiError(
    "UpstreamError",
    "The identity provider gave no valid answer. Try again, or have an admin check the OIDC settings and the log.",
  );
}

export async function authorizationUrl(services: Services, challenge: Challenge): Promise<string> {
  try {
    const { server, client, options } = await discover(services.settings);
    const url = new URL(server.authorization_endpoint ?? "");
    oauth.checkProtocol(url, !options[oauth.allowInsecureRequests]);
    const query = {
      ...client,
      response_type: "code",
      scope: "openid email profile",
      redirect_uri: challenge.redirectUri,
      state: challenge.state,
      nonce: challenge.nonce,
      code_challenge: await oauth.calculatePKCECodeChallenge(challenge.verifier),
      code_challenge_method: "S256",
    };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    return url.href;
  } catch (error) {
    throw explain(services, error);
  }
}

/** Trades the provider's answer for an identity. `label` is only for showing to that person. */
export async function verifyAnswer(
  services: Services,
  challenge: Challenge,
  answer: URLSearchParams,
): Promise<SsoIdentity & { label: string }> {
  try {
    const { server, client, options } = await discover(services.settings);
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      clientAuth(server, services.settings.OIDC_CLIENT_SECRET),
      oauth.validateAuthResponse(server, client, answer, challenge.state),
      challenge.redirectUri,
      challenge.verifier,
      options,
    );
    const tokens = await oauth.processAuthorizationCodeResponse(server, client, response, {
      expectedNonce: challenge.nonce,
      requireIdToken: true,
    });
    await oauth.validateApplicationLevelSignature(server, response, options);
    const claims = oauth.getValidatedIdTokenClaims(tokens);
    if (!claims?.sub || !isStorable(claims.sub)) throw new Error("The ID token has no usable subject");
    const label = String(claims.email ?? claims.preferred_username ?? claims.sub);
    return { issuer: claims.iss, subject: claims.sub, label };
  } catch (error) {
    throw explain(services, error);
  }
}
