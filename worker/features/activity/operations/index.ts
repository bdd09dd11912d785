import type { Feature } from "../../../engine/feature.ts";
import { runJob } from "../../../engine/runs/job.ts";
import { isLedgerRead } from "../../deletion/ledger/sync.ts";
import { cancelOperation, retryOperation, startOperation } from "./control-operations.ts";
import { approveOperation, reviewOperation } from "./pending-operations.ts";
import { listOperations, operationStatus } from "./read-operations.ts";
import { runKinds } from "./run-kinds.ts";

export const operations: Feature = {
  name: "Operations",
  routes: [
    startOperation,
    reviewOperation,
    approveOperation,
    cancelOperation,
    retryOperation,
    listOperations,
    operationStatus,
  ],
  jobs: [runJob(runKinds, isLedgerRead)],
};
