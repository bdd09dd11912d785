import { type SQL, sql } from "drizzle-orm";
import type { ReceiptKey } from "../../../contract/deletion/receipts.ts";
import { queryRows } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { type PublicKey, publicKeyOf } from "../../../platform/signing.ts";

/** Goes in the transaction that stores a signature, so that its key stays published. */
export function recordKey({ key_id, public_key }: PublicKey): SQL {
  return sql`insert into signing_keys (key_id, public_key) values (${key_id}, ${public_key}) on conflict do nothing`;
}

export function presentKey({ settings }: Services): PublicKey {
  return publicKeyOf(settings.RECEIPT_SIGNING_KEY);
}

export async function publishedKeys(services: Services): Promise<ReceiptKey> {
  const present = presentKey(services);
  const retired_keys = await queryRows<PublicKey>(
    services.db,
    sql`select key_id, public_key from signing_keys where key_id <> ${present.key_id} order by created_at desc`,
  );
  return { algorithm: "Ed25519", ...present, retired_keys };
}
