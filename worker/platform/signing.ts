import { createHash, createPrivateKey, createPublicKey, type KeyObject, sign, verify } from "node:crypto";
import { sha256 } from "./secrets.ts";

/** What stands before the 32-byte seed in an Ed25519 key's PKCS #8 form (RFC 8410). */
const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");
const KEY_ID_CHARS = 16;

/** RFC 8785: no spaces, and keys in the order of their UTF-16 code units. */
function canonical(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonical).join(",")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${canonical(item)}`).join(",")}}`;
}

function privateKeyOf(secret: string): KeyObject {
  const seed = createHash("sha256").update(secret).digest();
  return createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: "der", type: "pkcs8" });
}

export interface PublicKey {
  key_id: string;
  public_key: string;
}

export function identifyKey(pem: string): PublicKey {
  return { key_id: sha256(pem).slice(0, KEY_ID_CHARS), public_key: pem };
}

/** The same however the JSON was laid out. */
export function digestOf(document: object): string {
  return sha256(canonical(document));
}

export function publicKeyOf(secret: string): PublicKey {
  const pem = createPublicKey(privateKeyOf(secret)).export({ format: "pem", type: "spki" }).toString();
  return identifyKey(pem);
}

export function signDocument<T extends object>(
  secret: string,
  fields: T,
): T & { key_id: string; signature: string } {
  const signed = { ...fields, key_id: publicKeyOf(secret).key_id };
  const signature = sign(null, Buffer.from(canonical(signed)), privateKeyOf(secret));
  return { ...signed, signature: signature.toString("base64") };
}

/** Takes the document as it was parsed, so that an added field fails as a changed one does. */
export function verifyDocument(
  publicKeyPem: string,
  { signature, ...signed }: Record<string, unknown>,
): boolean {
  if (typeof signature !== "string") return false;
  const bytes = Buffer.from(signature, "base64");
  // Decoding forgives stray characters and spare bits.
  if (bytes.toString("base64") !== signature) return false;
  return verify(null, Buffer.from(canonical(signed)), createPublicKey(publicKeyPem), bytes);
}
