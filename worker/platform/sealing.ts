import { createHmac } from "node:crypto";
import { CompactEncrypt, compactDecrypt } from "jose";
import type { Settings } from "./settings.ts";

/** One for each owner, so that a sealed secret is of no use in another's row. */
function keyOf(settings: Settings, owner: string): Uint8Array {
  return new Uint8Array(createHmac("sha256", settings.ENCRYPTION_KEY).update(owner).digest());
}

export function seal(settings: Settings, owner: string, secret: string): Promise<string> {
  return new CompactEncrypt(new TextEncoder().encode(secret))
    .setProtectedHeader({ alg: "dir", enc: "A256GCM" })
    .encrypt(keyOf(settings, owner));
}

/** Undefined if ENCRYPTION_KEY has changed since. */
export function unseal(settings: Settings, owner: string, sealed: string): Promise<string | undefined> {
  return compactDecrypt(sealed, keyOf(settings, owner)).then(
    ({ plaintext }) => new TextDecoder().decode(plaintext),
    () => undefined,
  );
}
