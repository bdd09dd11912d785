import type { HoldBack } from "../../../engine/cron.ts";
import type { Feature } from "../../../engine/feature.ts";
import { type JobKind, sendJob } from "../../../engine/jobs.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { showRestores } from "../restore/report.ts";
import { downloadInstallationLedger, downloadLedger } from "./download.ts";
import { isLedgerRead, LEDGER_JOB, levelLedger, syncLedger } from "./sync.ts";

/** Longer than a job's budget: until a restore is dealt with, the rest of the tick would act on old state. */
const TICK_MS = 60_000;

/** Triggers wake it for each fact that they put in the outbox. */
const ledgerJob: JobKind = {
  kind: LEDGER_JOB,
  run: async (services, _, hasTime) => ((await syncLedger(services, hasTime)) === "more" ? "more" : "done"),
};

/**
 * Until the ledger is read, a restored database may hold rules and deletes that were since called off.
 * What cannot be done now is left to the job and its retries. Only a fault that needs a person fails the tick.
 */
async function checkLedger(services: Services, holdBack: HoldBack): Promise<void> {
  try {
    if (await levelLedger(services, TICK_MS)) return;
    if (!(await isLedgerRead(services))) holdBack("deleting");
    await sendJob(services, LEDGER_JOB, "all");
  } catch (error) {
    holdBack(error instanceof ApiError && error.extras.fields?.fault === "foreign" ? "all" : "deleting");
    throw error;
  }
}

export const ledger: Feature = {
  name: "Ledger",
  routes: [downloadLedger, downloadInstallationLedger, showRestores],
  jobs: [ledgerJob],
  cron: [{ name: "check the ledger", run: checkLedger, first: true }],
};
