import { z } from "zod";
import { runStatus } from "../activity/runs.ts";
import { integer, timestamp, unsettable } from "../fields.ts";

export const LEDGER_FORMAT = "fleetsweep-ledger/1";
/** The chain of users and keys. Each project has a chain of its own, named by its id. */
export const INSTALLATION_CHAIN = "installation";

const loose = z.record(z.string(), z.unknown());

/** As much of a run as its receipt shows, under the names of its columns. */
const operation = z.looseObject({ id: z.uuid(), project_id: z.uuid(), project_name: z.string() });
const about = { operation, unlink_tables: z.array(z.string()) };

export const ledgerFact = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("devices"),
    ...about,
    batch: z.int(),
    deleted_at: z.string().nullable(),
    devices: z.array(loose),
  }),
  z.object({ type: z.literal("ended"), ...about, outcome: loose }),
  z.object({ type: z.literal("receipt"), ...about, receipt: loose }),
  z.object({ type: z.literal("undone"), ...about, undone_at: z.string(), undone_by: z.string() }),
  z.object({ type: z.literal("withdrawn"), operation_id: z.uuid() }),
  z.object({ type: z.literal("users"), removed: z.array(loose) }),
  z.object({ type: z.literal("api_keys"), removed: z.array(loose) }),
  z.object({ type: z.literal("key"), public_key: z.string() }),
]);
export type LedgerFact = z.output<typeof ledgerFact>;

/** What every line of a ledger has. The last line of a download is a `head`, which follows the last entry. */
export const ledgerLink = z.object({
  format: z.literal(LEDGER_FORMAT),
  type: z.string(),
  installation: z.string().nullable(),
  chain: z.string(),
  seq: z.int(),
  previous: z.string().nullable(),
  name: z.string(),
  written_at: timestamp,
  key_id: z.string(),
});
export type LedgerLink = z.output<typeof ledgerLink>;

export const ledgerQuery = z.strictObject({
  after: unsettable(integer(0, Number.MAX_SAFE_INTEGER)).describe(
    "The last seq that you have. An answer that does not end with a head has more to follow",
  ),
});

export const restoreQuery = z.strictObject({ operation_id: unsettable(z.uuid()) });

export const restoredRun = z.object({
  operation_id: z.uuid(),
  noticed_at: timestamp,
  returned: z.int().describe("Its devices that the restore brought back"),
  refused: z.int().describe("Those of them that are still there, and refused"),
  on_hold: z.int().describe("Those refused ones that a hold keeps"),
  redo_id: z.uuid().nullable().describe("The operation that deletes them again"),
  redo_status: runStatus.nullable(),
  not_before: timestamp.nullable(),
  undone_at: timestamp.nullable(),
  undone_by: z.string().nullable(),
});
export type RestoredRun = z.output<typeof restoredRun>;

export const restoreReport = z.object({
  last_restore: z.object({ noticed_at: timestamp, rules_paused: z.int() }).nullable(),
  operations: z.array(restoredRun).describe("The newest 100 whose devices came back"),
});
export type RestoreReport = z.output<typeof restoreReport>;
