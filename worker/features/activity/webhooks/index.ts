import type { Feature } from "../../../engine/feature.ts";
import { listDeliveries, resendDelivery, testWebhook } from "./delivery-routes.ts";
import { deliveryJob, pruneDeliveries } from "./job.ts";
import { createWebhook, deleteWebhook, listWebhooks, showWebhook, updateWebhook } from "./webhook-routes.ts";

export const webhooks: Feature = {
  name: "Webhooks",
  routes: [
    createWebhook,
    listWebhooks,
    showWebhook,
    updateWebhook,
    deleteWebhook,
    testWebhook,
    listDeliveries,
    resendDelivery,
  ],
  jobs: [deliveryJob],
  cron: [{ name: "prune deliveries", run: pruneDeliveries }],
};
