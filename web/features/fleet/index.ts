import { KeyRound, Smartphone } from "lucide";
import { lazy } from "solid-js";
import { missingScope } from "../../api/session.ts";
import type { Feature } from "../../registry.ts";
import { DEVICE_AUDIT_EVENTS } from "./audit-events.ts";

export const fleet: Feature = {
  routes: [
    { path: "/devices", scope: "device_read", component: lazy(() => import("./devices-page.tsx")) },
    { path: "/devices/:id", scope: "device_read", component: lazy(() => import("./device-page.tsx")) },
  ],
  nav: [{ section: "Fleet", label: "Devices", path: "/devices", icon: Smartphone, scope: "device_read" }],
  deviceActions: [
    {
      label: "Issue token",
      icon: KeyRound,
      offered: ({ kind }) => kind === "android",
      refusal: () => missingScope("device_manage"),
      dialog: lazy(() => import("./issue-token.tsx")),
    },
  ],
  auditEvents: DEVICE_AUDIT_EVENTS,
  tables: { devices: "Devices" },
};
