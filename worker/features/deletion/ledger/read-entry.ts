import { sql } from "drizzle-orm";
import { ledgerFact, ledgerLink } from "../../../contract/deletion/ledger.ts";
import { onlyRow, queryRows, transact } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { verifyDocument } from "../../../platform/signing.ts";
import { insistOnReceipt, replay } from "../restore/replay.ts";
import { keyAt, ledgerFault, recordEntry, type Tip, tipOf } from "./bucket.ts";

/** The entry at a position, if it is this installation's. */
export async function fetchEntry(services: Services, installation: string | null, position: number) {
  const object = await services.env.EXPORTS.get(keyAt(position));
  if (!object) throw ledgerFault(services, "missing", position);
  const text = await object.text();
  const whole: Record<string, unknown> = await new Response(text)
    .json<Record<string, unknown>>()
    .catch(() => ({}));
  const [link, fact] = [ledgerLink.safeParse(whole).data, ledgerFact.safeParse(whole).data];
  if (!link || !fact) throw ledgerFault(services, "altered", position);
  if (link.installation !== installation) throw ledgerFault(services, "foreign", position);
  return { whole, link, fact, etag: object.etag };
}

/**
 * Takes in an entry that the database has not recorded. If its fact is in the outbox, a writer is about
 * to record it or has crashed. If not, the database has lost that fact to a restore.
 */
export async function readEntry(
  services: Services,
  installation: string | null,
  position: number,
): Promise<void> {
  const { whole, link, fact, etag } = await fetchEntry(services, installation, position);
  const known = onlyRow(
    await queryRows<{
      tip: Tip | null;
      public_key: string | null;
      is_waiting: boolean;
      is_recorded: boolean;
    }>(
      services.db,
      sql`select ${tipOf(sql`${link.chain}`)} as tip,
        (select public_key from signing_keys where key_id = ${link.key_id}),
        exists (select from ledger_outbox where name = ${link.name}) as is_waiting,
        exists (select from ledger_entries where position = ${position}) as is_recorded`,
    ),
  );
  if (known.is_recorded) return;
  // A key that was brought in after the restore point is known only from its own entry.
  const key = known.public_key ?? (fact.type === "key" ? fact.public_key : null);
  if (!key || link.previous !== (known.tip?.digest ?? null) || !verifyDocument(key, whole)) {
    throw ledgerFault(services, "altered", position);
  }
  const changes = known.is_waiting ? insistOnReceipt(fact) : replay(fact);
  await transact(services.db, [recordEntry(position, link, whole, etag), ...changes]);
}
