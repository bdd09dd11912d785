import { sql } from "drizzle-orm";
import { INSTALLATION_CHAIN } from "../../../contract/deletion/ledger.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { sendJob } from "../../../engine/jobs.ts";
import { ApiError } from "../../../platform/errors.ts";
import { describeError } from "../../../platform/log.ts";
import type { Services } from "../../../platform/services.ts";
import { presentKey, recordKey } from "../receipts/keys.ts";
import { settleRestore } from "../restore/settle.ts";
import { keyAt, LEDGER_PREFIX, ledgerFault, tipOf } from "./bucket.ts";
import { fetchEntry, readEntry } from "./read-entry.ts";
import { type Waiting, writeEntry } from "./write-entry.ts";

export const LEDGER_JOB = "ledger";
/** A step makes about five calls, and an invocation may make 10,000. */
const MOST_STEPS = 400;

interface State {
  position: number;
  etag: string | null;
  installation: string | null;
  is_restoring: boolean;
  knows_key: boolean;
  waiting: Waiting | null;
}

/**
 * An installation is known by its first project, which no restore or upgrade changes. A key's entry goes
 * first, so that it stands before all that the key signs.
 */
async function readState(services: Services): Promise<State> {
  const found = await queryRows<State>(
    services.db,
    sql`
      select coalesce(position, 0) as position, etag,
        coalesce(installation,
          (select encode(sha256(id::text::bytea), 'hex') from projects order by created_at, id limit 1)) as installation,
        exists (select from restores where is_open) as is_restoring,
        exists (select from signing_keys where key_id = ${presentKey(services).key_id}) as knows_key,
        (select to_jsonb(next) || jsonb_build_object('tip', ${tipOf(sql`next.chain`)}) from (
          select name, type, run_id, details, coalesce(project_id::text, ${INSTALLATION_CHAIN}) as chain from ledger_outbox
          order by name <> ${`key:${presentKey(services).key_id}`}, place limit 1
        ) next) as waiting
      from (select) one left join (select * from ledger_entries order by position desc limit 1) last on true`,
  );
  return onlyRow(found);
}

/** Whether the bucket goes on where the database ends. It fails unless both agree up to there. */
async function bucketIsAhead(services: Services, { position, etag, installation }: State): Promise<boolean> {
  const startAfter = keyAt(Math.max(position - 1, 0));
  const { objects } = await services.env.EXPORTS.list({ prefix: LEDGER_PREFIX, startAfter, limit: 2 });
  if (position === 0) return objects.length > 0;
  if (objects[0]?.key === keyAt(position) && objects[0].etag === etag) return objects.length > 1;
  // These tell another installation's ledger, and a lost one, from a changed entry.
  await fetchEntry(services, installation, 1);
  await fetchEntry(services, installation, position);
  throw ledgerFault(services, "altered", position);
}

/** False if there was nothing to do, which takes one query and one look at the bucket. */
async function step(services: Services, writes: boolean): Promise<boolean> {
  const state = await readState(services);
  const { position, installation, waiting } = state;
  if (await bucketIsAhead(services, state)) await readEntry(services, installation, position + 1);
  else if (state.is_restoring) await settleRestore(services);
  else if (!installation) return false;
  else if (!writes) {
    // A writer that this reader overtook has stopped.
    if (waiting) await sendJob(services, LEDGER_JOB, "all");
    return false;
  } else if (!state.knows_key) await services.db.execute(recordKey(presentKey(services)));
  else if (waiting) await writeEntry(services, installation, position + 1, waiting);
  else return false;
  return true;
}

/** Brings the database and the ledger level, in either direction. "overtaken": another is at it, and goes on. */
export async function syncLedger(
  services: Services,
  hasTime: () => boolean,
  { writes = true } = {},
): Promise<"done" | "more" | "overtaken"> {
  try {
    for (let taken = 0; taken < MOST_STEPS; taken++) {
      if (!(await step(services, writes))) return "done";
      if (!hasTime()) break;
    }
    return "more";
  } catch (error) {
    const isTaken = ["ledger_entries_pkey", "ledger_entries_chain_seq_key"].some((constraint) =>
      hasSqlState(error, SQLSTATE.uniqueViolation, constraint),
    );
    if (isTaken || hasSqlState(error, SQLSTATE.changedMeanwhile)) return "overtaken";
    throw error;
  }
}

/** For a caller that needs the result. False if the time or the steps ran out first, or a later try may mend what failed. */
export async function levelLedger(
  services: Services,
  withinMs: number,
  { writes = true } = {},
): Promise<boolean> {
  const deadline = Date.now() + withinMs;
  const hasTime = (): boolean => Date.now() < deadline;
  try {
    while (hasTime()) {
      const outcome = await syncLedger(services, hasTime, { writes });
      if (outcome !== "overtaken") return outcome === "done";
    }
  } catch (error) {
    if (error instanceof ApiError) throw error;
    services.log.warn("job.attempt.failed", { kind: LEDGER_JOB, job_id: "all", error: describeError(error) });
  }
  return false;
}

/** Entries that wait to be written do not count: after an upgrade there may be hours of them. The tick reports faults. */
export function isLedgerRead(services: Services): Promise<boolean> {
  return levelLedger(services, services.settings.QUERY_TIMEOUT_MS, { writes: false }).catch(() => false);
}
