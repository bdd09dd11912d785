import { sql } from "drizzle-orm";
import { INSTALLATION_CHAIN, ledgerQuery } from "../../../contract/deletion/ledger.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { streamOf } from "../../../platform/streams.ts";
import { keyAt, signLink, type Tip, tipOf } from "./bucket.ts";
import { levelLedger } from "./sync.ts";

const NDJSON = "application/x-ndjson";
/** Each is a call to R2, and a request may make 10,000 calls. */
const ENTRIES_PER_ANSWER = 5000;
const LEVEL_WITHIN_MS = 10_000;

/** An entry that the bucket has lost is left out, and the check of the file then names it. */
async function download(services: Services, chain: string, after = 0): Promise<Response> {
  // The head vouches that nothing is missing.
  if (!(await levelLedger(services, LEVEL_WITHIN_MS)))
    throw new ApiError("Unavailable", "The ledger is not up to date yet. Try again in a minute.");
  const { positions, tip, installation } = onlyRow(
    await queryRows<{ positions: number[]; tip: Tip | null; installation: string | null }>(
      services.db,
      sql`select ${tipOf(sql`${chain}`)} as tip, (select installation from ledger_entries where position = 1), to_json(array(
        select position from ledger_entries where chain = ${chain} and seq > ${after} order by seq limit ${ENTRIES_PER_ANSWER}
      )) as positions`,
    ),
  );
  async function* lines(): AsyncGenerator<Uint8Array | string> {
    for (const position of positions) {
      const entry = await services.env.EXPORTS.get(keyAt(position));
      if (!entry) continue;
      yield* entry.body;
      yield "\n";
    }
    if (after + positions.length < (tip?.seq ?? 0)) return;
    yield `${JSON.stringify(signLink(services, tip, { type: "head", installation, chain, name: "head" }))}\n`;
  }
  return new Response(streamOf(lines()), {
    headers: {
      "Content-Type": NDJSON,
      "Content-Disposition": `attachment; filename="fleetsweep-ledger-${chain}.ndjson"`,
    },
  });
}

export const downloadLedger = route({
  method: "GET",
  path: "/admin/ledger",
  summary: "The project's ledger of deletes: up to 5,000 entries, one a line, and then a signed head",
  access: "audit_read",
  query: ledgerQuery,
  response: NDJSON,
  handle: ({ services, actor, query }) => download(services, actor.projectId, query.after),
});

export const downloadInstallationLedger = route({
  method: "GET",
  path: "/admin/ledger/installation",
  summary: "The same for deleted users, revoked API keys and signing keys",
  access: { account: "user_manage" },
  query: ledgerQuery,
  response: NDJSON,
  handle: ({ services, query }) => download(services, INSTALLATION_CHAIN, query.after),
});
