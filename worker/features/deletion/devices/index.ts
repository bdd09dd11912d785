import type { Feature } from "../../../engine/feature.ts";
import { purgeJob } from "../../../engine/purge/job.ts";
import { historyTables } from "../../sources/index.ts";
import { startPurge } from "../purge/start-purge.ts";
import { dropAbandonedBatches } from "./background.ts";
import { deleteByDevEui } from "./by-dev-eui.ts";
import { listDeletedDevices } from "./list-deleted.ts";
import { bulkDelete, deleteOne } from "./routes.ts";

export const deviceDeletes: Feature = {
  name: "Deleting devices",
  routes: [bulkDelete, deleteOne, deleteByDevEui, listDeletedDevices, startPurge],
  jobs: [purgeJob(historyTables)],
  cron: [{ name: "drop abandoned id lists", run: dropAbandonedBatches }],
};
