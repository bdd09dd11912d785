import type { Feature } from "../../../engine/feature.ts";
import { type JobKind, sendJob } from "../../../engine/jobs.ts";
import { ApiError } from "../../../platform/errors.ts";
import { describeError } from "../../../platform/log.ts";
import type { Services } from "../../../platform/services.ts";
import { showRestores } from "../restore/report.ts";
import { downloadInstallationLedger, downloadLedger } from "./download.ts";
import { levelLedger, syncLedger } from "./sync.ts";

/** Longer than a job's budget: until a restore is dealt with, the rest of the tick would act on old state. */
const TICK_MS = 60_000;

/** Triggers wake it for each fact that they put in the outbox. */
const ledgerJob: JobKind = {
  kind: "ledger",
  run: async (services, _, hasTime) => ((await syncLedger(services, hasTime)) === "more" ? "more" : "done"),
};

/** What cannot be done now is left to the job and its retries. Only a fault that needs a person fails the tick. */
async function checkLedger(services: Services): Promise<void> {
  const isLevel = await levelLedger(services, TICK_MS).catch((error) => {
    if (error instanceof ApiError) throw error;
    services.log.warn("job.attempt.failed", {
      kind: ledgerJob.kind,
      job_id: "all",
      error: describeError(error),
    });
    return false;
  });
  if (!isLevel) await sendJob(services, ledgerJob.kind, "all");
}

export const ledger: Feature = {
  name: "Ledger",
  routes: [downloadLedger, downloadInstallationLedger, showRestores],
  jobs: [ledgerJob],
  cron: [{ name: "check the ledger", run: checkLedger, first: true }],
};
