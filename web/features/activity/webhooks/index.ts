import { lazy } from "solid-js";
import type { AuditWording, Feature } from "../../../registry.ts";

const scope = "project_manage";

const event = (label: string, did: string, tone?: AuditWording["tone"]): AuditWording => ({
  label,
  tone,
  describe: ({ host }) => `${did} the webhook to ${host}`,
});

export const webhooks: Feature = {
  settings: [
    { path: "/webhooks", label: "Webhooks", scope, component: lazy(() => import("./webhooks-tab.tsx")) },
  ],
  auditEvents: {
    "webhook.created": event("Webhook added", "Added"),
    "webhook.updated": event("Webhook changed", "Changed"),
    "webhook.deleted": event("Webhook removed", "Removed", "warning"),
    "webhook.disabled": event("Webhook gone", "An answer of 410 switched off", "warning"),
    "webhook.tested": event("Webhook tested", "Tested"),
  },
};
