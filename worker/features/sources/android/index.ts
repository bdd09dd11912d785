import { createPartitionsAhead } from "../../../db/partitions.ts";
import type { Source } from "../source.ts";
import { forgetOldReceipts } from "./batch/receipts.ts";
import { acknowledge, reportResult } from "./dispatch-replies.ts";
import { cancelDispatch, createDispatch, listDispatches } from "./dispatches.ts";
import { listDownloads, reportDownload } from "./downloads.ts";
import { saveFcmToken } from "./fcm-token.ts";
import { heartbeat } from "./heartbeat.ts";
import { heartbeatHistory } from "./heartbeat-history.ts";
import { agentHistory, HEARTBEATS } from "./history.ts";
import { packJob } from "./pack.ts";
import { register } from "./register.ts";

export const android: Source = {
  name: "Android agent",
  history: agentHistory,
  routes: [
    register,
    heartbeat,
    reportResult,
    acknowledge,
    saveFcmToken,
    reportDownload,
    heartbeatHistory,
    createDispatch,
    cancelDispatch,
    listDispatches,
    listDownloads,
  ],
  jobs: [packJob],
  cron: [
    { name: "forget heartbeat receipts", run: forgetOldReceipts },
    { name: "create partitions", run: (services) => createPartitionsAhead(services, HEARTBEATS) },
  ],
};
