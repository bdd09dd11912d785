import { constants } from "node:fs";
import { access } from "node:fs/promises";
import { dirname } from "node:path";
import { createInterface } from "node:readline";
import type { Run } from "../../worker/contract/activity/runs.ts";
import type { DeletePreview } from "../../worker/contract/deletion/devices.ts";
import type { Guard } from "../../worker/contract/deletion/guard.ts";
import { whyApproval } from "../../worker/contract/deletion/guard-forecast.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../worker/contract/limits.ts";
import { formatCount } from "../../worker/platform/errors.ts";
import { CliError, errorMessage } from "../errors.ts";
import { writeWhole } from "../files.ts";
import { counted, EXIT_PARTIAL, EXIT_WAITING, note, type OutputFlags, printResult } from "../output.ts";
import { type Api, Refused, Unanswered } from "../remote/api.ts";
import { followDelete, operationPath, totalRows } from "../remote/operations.ts";
import { openApi, type ServerFlags } from "../remote/target.ts";
import { describeOutcome, describePreview, describeWaiting } from "./describe-delete.ts";
import { type Chosen, type SelectFlags, selectDevices, unmatched } from "./select.ts";

const OPERATIONS = "/api/bulk-operations";

interface Flags extends ServerFlags, OutputFlags, SelectFlags {
  dryRun?: boolean;
  yes?: boolean;
  expectedCount?: number;
  keepHistory?: boolean;
  export?: boolean;
  spareCheckedIn?: boolean;
  reason?: string;
  notBefore?: string;
  wait?: boolean;
  timeout: number;
  receipt?: string;
}

/** Refuses what would otherwise fail only after the devices are gone. */
async function checkFlags({ yes, expectedCount, dryRun, fromList, keyFile, receipt }: Flags): Promise<void> {
  if (yes && expectedCount === undefined) {
    throw new CliError("--yes needs --expected-count N. --dry-run shows the count.");
  }
  if (!yes && !dryRun && (fromList === "-" || keyFile === "-")) {
    throw new CliError(
      "Standard input is taken, so it cannot give the phrase. Add --yes and --expected-count N.",
    );
  }
  if (receipt) await access(dirname(receipt), constants.W_OK);
}

async function askForPhrase(count: number): Promise<void> {
  const phrase = `DELETE ${count}`;
  process.stderr.write(`\nThis cannot be undone. Type ${phrase} to confirm: `);
  const lines = createInterface({ input: process.stdin });
  const { value = "" } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  process.stdin.unref?.();
  if (!process.stdin.isTTY) note("");
  if (value.trim() === phrase) return;
  throw new CliError(
    `That is not ${phrase}, so nothing was deleted. A script gives --yes and --expected-count.`,
  );
}

function optionsOf({ total_count }: Chosen, flags: Flags): object {
  return {
    expected_count: total_count,
    purge_history: !flags.keepHistory,
    export: flags.export,
    spare_checked_in: flags.spareCheckedIn,
    reason: flags.reason,
    not_before: flags.notBefore,
  };
}

function asOperation({ selection_id }: Chosen, params: object): object {
  return { resource: "devices", action: "delete", selection_id, params };
}

function fetchPreview(api: Api, chosen: Chosen, flags: Flags): Promise<DeletePreview> {
  const options = { ...optionsOf(chosen, flags), dry_run: true };
  return chosen.total_count > MAX_BULK_DELETE_DEVICES
    ? api.json(OPERATIONS, { body: asOperation(chosen, options) })
    : api.json("/admin/devices/bulk-delete", { body: { selection_id: chosen.selection_id, ...options } });
}

async function forecastApproval(api: Api, { deleted }: DeletePreview): Promise<string | undefined> {
  try {
    return whyApproval(await api.json<Guard>("/admin/guard"), { devices: deleted }, formatCount);
  } catch (error) {
    // An older server has no guard.
    if (error instanceof Refused && error.status === 404) return undefined;
    throw error;
  }
}

function send(api: Api, chosen: Chosen, { holds }: DeletePreview, flags: Flags): Promise<Run> {
  // A person confirmed the preview, and is bound to it. A script has not read it.
  const expected_holds = (!flags.yes && holds) || undefined;
  const body = asOperation(chosen, { ...optionsOf(chosen, flags), expected_holds });
  return api.json<Run>(OPERATIONS, { body, idempotencyKey: crypto.randomUUID() }).catch((error) => {
    if (!(error instanceof Unanswered)) throw error;
    throw new CliError(`${error.message}\nThe delete may have happened. Look at Operations in the console.`);
  });
}

async function saveReceipt(api: Api, run: Run, file: string | undefined): Promise<string | null> {
  if (!file || run.purge?.status !== "completed") return null;
  await writeWhole(file, api.download(operationPath(run.id, "receipt"))).catch((error) => {
    throw new CliError(
      `The delete is done, but its receipt was not saved: ${errorMessage(error)}\nRun \`fleetsweep receipt download ${run.id}\`.`,
    );
  });
  return file;
}

function exitCodeOf(run: Run, chosen: Chosen): number {
  if (run.status !== "completed" || run.purge?.status === "failed" || run.succeeded === 0) return 1;
  return run.skipped > 0 || Object.values(unmatched(chosen)).flat().length > 0 ? EXIT_PARTIAL : 0;
}

export async function deleteDevices(ids: string[], flags: Flags): Promise<void> {
  await checkFlags(flags);
  const api = await openApi(flags);
  const chosen = await selectDevices(api, ids, flags);
  const count = chosen.total_count;
  const preview = await fetchPreview(api, chosen, flags);
  const approval = await forecastApproval(api, preview);
  const shown = describePreview(api.url, chosen, preview, flags, approval);
  const selection = { total_count: count, sample_aliases: chosen.sample_aliases, ...unmatched(chosen) };
  const isExpected = (flags.expectedCount ?? count) === count;
  if (flags.dryRun && isExpected)
    return printResult(flags, { selection, preview, needs_approval: approval !== undefined }, shown);

  note(...shown);
  if (!isExpected) {
    throw new CliError(
      `Expected ${flags.expectedCount}, but selected ${counted(count, "device")}. Nothing was deleted.`,
    );
  }
  if (count === 0) {
    // Unless none was expected, this is more likely a typing error than a tidy fleet.
    if (flags.expectedCount === undefined) throw new CliError("No device matches, so nothing was deleted.");
    return printResult(flags, { selection, operation: null, receipt: null }, ["Nothing to delete."]);
  }
  if (!flags.yes) await askForPhrase(count);

  const run = await followDelete(api, await send(api, chosen, preview, flags), {
    forPurge: Boolean(flags.wait || flags.receipt),
    expectedRows: totalRows(preview.rows),
    timeoutSeconds: flags.timeout,
  });
  if (run.status === "pending") {
    printResult(
      flags,
      { selection, operation: run, receipt: null },
      describeWaiting(api.url, run, flags.receipt),
    );
    process.exitCode = EXIT_WAITING;
    return;
  }
  const receipt = await saveReceipt(api, run, flags.receipt);
  printResult(flags, { selection, operation: run, receipt }, describeOutcome(run, receipt));
  process.exitCode = exitCodeOf(run, chosen);
}
