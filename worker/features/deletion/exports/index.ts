import type { Feature } from "../../../engine/feature.ts";
import { exportJob } from "./job.ts";
import { discardExport, downloadExport, retryExport, showExport } from "./routes.ts";
import { eraseEndedExports } from "./storage.ts";

export const deviceExports: Feature = {
  name: "Exports",
  routes: [showExport, downloadExport, retryExport, discardExport],
  jobs: [exportJob],
  cron: [{ name: "erase exports", run: eraseEndedExports }],
};
