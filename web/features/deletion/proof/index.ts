import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";

export const proof: Feature = {
  routes: [{ path: "/operations/:id/receipt", component: lazy(() => import("./receipt-page.tsx")) }],
  auditEvents: {
    "device.export.completed": {
      label: "Export written",
      describe: () => "Exported deleted devices and their history",
    },
    "device.export.downloaded": {
      label: "Export downloaded",
      describe: () => "Downloaded an export of deleted devices",
    },
    "device.export.discarded": {
      label: "Export discarded",
      describe: () => "Erased an export of deleted devices",
    },
    "device.export.retried": { label: "Export retried", describe: () => "Asked a failed export to go on" },
    "device.export.failed": {
      label: "Export failed",
      tone: "warning",
      describe: () => "The export stopped, and the history is still in place",
    },
  },
};
