import { createPublicKey } from "node:crypto";
import { Option } from "commander";
import type { ReceiptKey } from "../../worker/contract/deletion/receipts.ts";
import { verifyDocument } from "../../worker/platform/signing.ts";
import { CliError } from "../errors.ts";
import { readText } from "../files.ts";
import { Api } from "./api.ts";
import { type ServerFlags, urlOf } from "./target.ts";

const MAX_KEY_FILE_BYTES = 64_000;
const PEM = /-----BEGIN [A-Z ]+-----[^-]+-----END [A-Z ]+-----/g;

export type Verifier = (document: Record<string, unknown>) => boolean;

export function publicKeyOption(): Option {
  return new Option(
    "--public-key <file>",
    "check offline with these keys, as PEM or JSON (default: ask the server)",
  );
}

export function fetchKeys(flags: ServerFlags): Promise<ReceiptKey> {
  return new Api(urlOf(flags)).json("/api/receipt-key");
}

/** An earlier release published no retired keys. */
export function pemsOf({ public_key, retired_keys = [] }: ReceiptKey): string[] {
  return [public_key, ...retired_keys.map((key) => key.public_key)];
}

async function readKeys(path: string): Promise<string[]> {
  const text = (await readText(path, MAX_KEY_FILE_BYTES)).trim();
  try {
    const saved = text.startsWith("{") ? JSON.parse(text) : undefined;
    const keys: string[] = saved ? pemsOf(saved) : (text.match(PEM) ?? []);
    // A forger would put a key of their own into the receipt.
    const isReceipt = saved && "signature" in saved;
    const areUsable = keys.every((key) => createPublicKey(key).asymmetricKeyType === "ed25519");
    if (!isReceipt && keys.length > 0 && areUsable) return keys;
  } catch {
    // Whatever is wrong with it, the advice is the same.
  }
  throw new CliError(`${path} is no Ed25519 public key. Save one with \`fleetsweep receipt key\`.`);
}

/** Accepts what the present key or a retired one has signed. */
export async function loadVerifier(flags: ServerFlags & { publicKey?: string }): Promise<Verifier> {
  const keys =
    flags.publicKey === undefined ? pemsOf(await fetchKeys(flags)) : await readKeys(flags.publicKey);
  return (document) => keys.some((key) => verifyDocument(key, document));
}
