import { type SQL, sql } from "drizzle-orm";
import { LEDGER_FORMAT, type LedgerLink } from "../../../contract/deletion/ledger.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { digestOf, signDocument } from "../../../platform/signing.ts";

export const LEDGER_PREFIX = "ledger/";

/** All chains share one numbering in the bucket, so one look says whether any of them has grown. */
export function keyAt(position: number): string {
  return `${LEDGER_PREFIX}${String(position).padStart(12, "0")}.json`;
}

/** The end of a chain. */
export interface Tip {
  seq: number;
  digest: string;
}

export function tipOf(chain: SQL): SQL {
  return sql`(select json_build_object('seq', seq, 'digest', digest) from ledger_entries where chain = ${chain} order by seq desc limit 1)`;
}

export function signLink(
  { settings }: Services,
  tip: Tip | null,
  place: Pick<LedgerLink, "installation" | "chain" | "name" | "type">,
  fact: object = {},
): LedgerLink {
  const link = { ...place, seq: (tip?.seq ?? 0) + 1, previous: tip?.digest ?? null };
  const fields = { format: LEDGER_FORMAT, ...link, written_at: new Date().toISOString() } as const;
  return signDocument(settings.RECEIPT_SIGNING_KEY, { ...fields, ...fact });
}

/** Opens the transaction that takes an entry in. It fails if another has taken that position. */
export function recordEntry(position: number, link: LedgerLink, whole: object, etag: string): SQL {
  return sql`
    with told as (delete from ledger_outbox where name = ${link.name})
    insert into ledger_entries (position, installation, name, chain, seq, digest, etag)
    values (${position}, ${link.installation}, ${link.name}, ${link.chain}, ${link.seq}, ${digestOf(whole)}, ${etag})`;
}

const FAULTS = {
  foreign:
    "This database belongs to another installation than the ledger in the bucket. Neither was changed. Check DATABASE_URL.",
  missing:
    "The bucket lacks an entry of this database's ledger. Check the EXPORTS binding, or put the entry back.",
  altered: "An entry in the bucket is not the one that was signed and chained. Put the original back.",
};

/** Nothing is written or repeated until a person has mended it. */
export function ledgerFault({ log }: Services, fault: keyof typeof FAULTS, position: number): ApiError {
  log.error("ledger.refused", { fault, key: keyAt(position), error: FAULTS[fault] });
  return new ApiError("Conflict", FAULTS[fault], { fields: { fault } });
}
