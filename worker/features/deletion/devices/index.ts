import type { Feature } from "../../../engine/feature.ts";
import { purgeJob } from "../purge/job.ts";
import { startPurge } from "../purge/start-purge.ts";
import { deleteByDevEui } from "./by-dev-eui.ts";
import { dropAbandonedBatches } from "./frozen-ids.ts";
import { listDeletedDevices } from "./list-deleted.ts";
import { bulkDelete, deleteOne } from "./routes.ts";

export const deviceDeletes: Feature = {
  name: "Deleting devices",
  routes: [bulkDelete, deleteOne, deleteByDevEui, listDeletedDevices, startPurge],
  jobs: [purgeJob],
  cron: [{ name: "drop abandoned id lists", run: dropAbandonedBatches }],
};
