import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";

export const lorawan: Feature = {
  deviceViews: {
    lorawan: {
      facts: lazy(() => import("./facts.tsx")),
      sections: lazy(() => import("./sections.tsx")),
    },
  },
  auditEvents: {
    "lorawan.device.registered": {
      label: "DevEUI registered",
      describe: ({ was_deleted }) =>
        was_deleted ? "Registered a deleted LoRaWAN device again" : "Registered a LoRaWAN device",
    },
  },
  tables: { lorawan_frames: "LoRaWAN frames" },
};
