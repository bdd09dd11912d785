import type { Source } from "../source.ts";
import { listFrames, showSignal } from "./frames.ts";
import { showHealth } from "./health.ts";
import { lorawanHistory } from "./history.ts";
import { ingest } from "./ingest/route.ts";
import { listApplications, listLorawanDevices, showLorawanDevice } from "./list.ts";
import { queryFrames } from "./query/route.ts";
import { registerDevEui } from "./register.ts";
import { lorawanTombstones } from "./tombstones.ts";

export const lorawan: Source = {
  name: "LoRaWAN",
  history: lorawanHistory,
  tombstones: lorawanTombstones,
  routes: [
    ingest,
    showHealth,
    listLorawanDevices,
    registerDevEui,
    showLorawanDevice,
    queryFrames,
    listFrames,
    showSignal,
    listApplications,
  ],
};
