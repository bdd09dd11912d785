import { Smartphone } from "lucide";
import { lazy } from "solid-js";
import { SKIP_REASONS } from "../../../worker/contract/fleet/values.ts";
import type { Feature } from "../../registry.ts";
import { DEVICE_AUDIT_EVENTS } from "./audit-events.ts";
import { DEVICE } from "./labels.ts";

export const devices: Feature = {
  routes: [
    { path: "/devices", scope: "device_read", component: lazy(() => import("./devices-page.tsx")) },
    { path: "/devices/:id", scope: "device_read", component: lazy(() => import("./device-page.tsx")) },
  ],
  nav: [{ section: "Fleet", label: "Devices", path: "/devices", icon: Smartphone, scope: "device_read" }],
  runs: {
    "devices.delete": {
      noun: DEVICE,
      verb: "Delete",
      doing: "Deleting",
      done: "Deleted",
      reasons: SKIP_REASONS,
      cancelScope: "device_manage",
      retryScope: "device_manage",
      cancelIsFinal: true,
      section: lazy(() => import("../deletion/proof/run-section.tsx")),
    },
  },
  deviceViews: {
    android: {
      facts: lazy(() => import("../sources/android/facts.tsx")),
      sections: lazy(() => import("../sources/android/sections.tsx")),
    },
  },
  auditEvents: DEVICE_AUDIT_EVENTS,
  tables: {
    devices: "Devices",
    device_heartbeats: "Heartbeats",
    fcm_dispatches: "Commands",
    apk_download_events: "APK downloads",
  },
};
