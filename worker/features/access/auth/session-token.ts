import { parse, serialize } from "hono/utils/cookie";
import { errors, jwtVerify, SignJWT } from "jose";
import type { LoginResponse } from "../../../contract/access/auth.ts";
import type { users } from "../../../db/schema/accounts.ts";
import { Reply } from "../../../platform/route.ts";
import type { Settings } from "../../../platform/settings.ts";

const COOKIE = "fleetsweep_session";

export interface SessionClaims {
  userId: number;
  /** Valid only while it equals the user's session_epoch. */
  epoch: number;
}

const signingKey = (settings: Settings): Uint8Array => new TextEncoder().encode(settings.JWT_SECRET);

function signSession(settings: Settings, { userId, epoch }: SessionClaims): Promise<string> {
  return new SignJWT({ epoch })
    .setProtectedHeader({ alg: "HS256" })
    .setSubject(String(userId))
    .setIssuedAt()
    .setExpirationTime(`${settings.SESSION_TTL_SECONDS}s`)
    .sign(signingKey(settings));
}

export async function verifySession(settings: Settings, token: string): Promise<SessionClaims | undefined> {
  try {
    const { payload } = await jwtVerify<{ epoch: number }>(token, signingKey(settings), {
      algorithms: ["HS256"],
    });
    return { userId: Number(payload.sub), epoch: payload.epoch };
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}

export function readSessionCookie(request: Request): string | undefined {
  return parse(request.headers.get("cookie") ?? "", COOKIE)[COOKIE];
}

/** The headers that store a token in the browser; an empty token and no lifetime remove it. */
export function sessionCookie(request: Request, token: string, maxAge: number): Record<string, string> {
  const secure = new URL(request.url).protocol === "https:";
  return {
    "Set-Cookie": serialize(COOKIE, token, { path: "/", httpOnly: true, sameSite: "Strict", secure, maxAge }),
  };
}

/** The answer that signs a user in: a token for scripts, and the same as a cookie for the console. */
export async function startSession(
  settings: Settings,
  request: Request,
  user: Pick<typeof users.$inferSelect, "id" | "username" | "role" | "session_epoch">,
): Promise<Reply<LoginResponse>> {
  const token = await signSession(settings, { userId: user.id, epoch: user.session_epoch });
  return new Reply(
    { token, user: { user_id: user.id, username: user.username, role: user.role } },
    { headers: sessionCookie(request, token, settings.SESSION_TTL_SECONDS) },
  );
}
