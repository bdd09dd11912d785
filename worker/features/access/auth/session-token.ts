import { z } from "zod";
import type { LoginResponse } from "../../../contract/access/auth.ts";
import type { users } from "../../../db/schema/accounts.ts";
import { Reply } from "../../../platform/route.ts";
import { sha256 } from "../../../platform/secrets.ts";
import type { Settings } from "../../../platform/settings.ts";
import { rememberBrowser } from "./lock-out.ts";
import { readCookie, seal, setCookie, unseal } from "./sealed.ts";

const COOKIE = "fleetsweep_session";
const SESSION = { purpose: "", claims: z.object({ sub: z.string(), epoch: z.int() }) };

interface SessionClaims {
  userId: number;
  /** Valid only while it equals the user's session_epoch. */
  epoch: number;
  /** Its name in ended_logins. */
  hash: string;
  expiresAtSeconds: number | undefined;
}

export type SessionUser = Pick<typeof users.$inferSelect, "id" | "username" | "role" | "session_epoch">;

export async function verifySession(settings: Settings, token = ""): Promise<SessionClaims | undefined> {
  const claims = await unseal(settings, SESSION, token);
  if (!claims) return undefined;
  // Without the signature, which base64 can spell in several ways.
  const hash = sha256(token.slice(0, token.lastIndexOf(".")));
  return { userId: Number(claims.sub), epoch: claims.epoch, hash, expiresAtSeconds: claims.exp };
}

export function readSessionCookie(request: Request): string | undefined {
  return readCookie(request, COOKIE);
}

export function signedOut(request: Request): Reply<{ ok: true }> {
  return new Reply({ ok: true }, { headers: [setCookie(request, COOKIE, "", 0, "/")] });
}

/** The answer that signs a user in: a token for scripts, and the same as a cookie for the console. */
export async function startSession(
  settings: Settings,
  request: Request,
  user: SessionUser,
): Promise<Reply<LoginResponse>> {
  const life = settings.SESSION_TTL_SECONDS;
  const token = await seal(settings, SESSION, { sub: String(user.id), epoch: user.session_epoch }, life);
  return new Reply(
    { token, user: { user_id: user.id, username: user.username, role: user.role } },
    {
      headers: [
        setCookie(request, COOKIE, token, life, "/"),
        await rememberBrowser(settings, request, user.id),
      ],
    },
  );
}
