import { parse, serialize } from "hono/utils/cookie";
import { errors, type JWTPayload, jwtVerify, SignJWT } from "jose";
import type { z } from "zod";
import type { Settings } from "../../../platform/settings.ts";

/** A kind of signed token that the Worker hands out and later trusts. Its holder can read it. */
export interface Seal<Claims> {
  /** Part of the signing key, so that no kind passes for another. */
  purpose: string;
  claims: z.ZodType<Claims>;
}

const keyOf = (settings: Settings, purpose: string): Uint8Array =>
  new TextEncoder().encode(settings.JWT_SECRET + purpose);

export function seal<Claims extends JWTPayload>(
  settings: Settings,
  { purpose }: Seal<Claims>,
  claims: Claims,
  lifeSeconds: number,
): Promise<string> {
  return new SignJWT(claims)
    .setProtectedHeader({ alg: "HS256" })
    .setJti(crypto.randomUUID())
    .setIssuedAt()
    .setExpirationTime(`${lifeSeconds}s`)
    .sign(keyOf(settings, purpose));
}

/** Undefined for a token that is missing, forged, expired or of another kind. */
export async function unseal<Claims>(
  settings: Settings,
  { purpose, claims }: Seal<Claims>,
  token = "",
): Promise<(Claims & JWTPayload) | undefined> {
  try {
    const { payload } = await jwtVerify(token, keyOf(settings, purpose), { algorithms: ["HS256"] });
    const parsed = claims.safeParse(payload);
    return parsed.success ? { ...payload, ...parsed.data } : undefined;
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}

export function readCookie(request: Request, name: string): string | undefined {
  return parse(request.headers.get("cookie") ?? "", name)[name];
}

/** The header that stores a cookie. An empty value and no lifetime remove it. */
export function setCookie(
  request: Request,
  name: string,
  value: string,
  maxAge: number,
  path = "/api/auth",
): [string, string] {
  const secure = new URL(request.url).protocol === "https:";
  return ["Set-Cookie", serialize(name, value, { path, httpOnly: true, sameSite: "Strict", secure, maxAge })];
}
