import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";
import { KINDS } from "./kinds.ts";

const scope = "telemetry_read";

export const apps: Feature = {
  routes: [
    { path: "/traces", scope, component: lazy(() => import("./traces.tsx")) },
    { path: "/logs", scope, component: lazy(() => import("./logs.tsx")) },
    { path: "/sessions", scope, component: lazy(() => import("./sessions.tsx")) },
    { path: "/sessions/:id", scope, component: lazy(() => import("./session-page.tsx")) },
    { path: "/crashes", scope, component: lazy(() => import("./crashes.tsx")) },
  ],
  nav: Object.entries(KINDS).map(([kind, { title, icon }]) => ({
    section: "Telemetry",
    label: title,
    path: `/${kind}`,
    icon,
    scope,
  })),
  deviceViews: {
    app: {
      facts: lazy(() => import("./device-facts.tsx")),
      sections: lazy(() => import("./device-sections.tsx")),
    },
  },
  auditEvents: {
    "device.debug_mode.changed": {
      label: "Debug mode changed",
      describe: ({ alias, enabled }) => `Switched debug mode ${enabled ? "on" : "off"} for “${alias}”`,
    },
  },
  tables: Object.fromEntries(Object.entries(KINDS).map(([kind, { title }]) => [`app_${kind}`, title])),
};
