import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";

export const android: Feature = {
  deviceViews: {
    android: {
      facts: lazy(() => import("./facts.tsx")),
      sections: lazy(() => import("./sections.tsx")),
    },
  },
  tables: {
    device_heartbeats: "Heartbeats",
    fcm_dispatches: "Commands",
    apk_download_events: "APK downloads",
  },
};
