import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";
import { describeChange, GUARD_AUDIT_EVENTS } from "./wording.ts";

export const guard: Feature = {
  settings: [
    {
      path: "/guard",
      label: "Guard",
      scope: "device_read",
      component: lazy(() => import("./guard-tab.tsx")),
    },
  ],
  slots: {
    deviceBanners: lazy(() => import("./due-banner.tsx")),
    waiting: lazy(() => import("./waiting-deletes.tsx")),
  },
  runs: {
    "devices.purge": {
      noun: ["deleted device's history", "deleted devices' history"],
      verb: "Purge",
      doing: "Purging",
      done: "Began to purge",
      cancelScope: "device_manage",
      actions: lazy(() => import("./purged-run.tsx")),
    },
    "guard.loosen": {
      noun: ["setting", "settings"],
      verb: "Change",
      doing: "Changing",
      done: "Changed",
      title: ({ params }) => describeChange(params),
      cancelScope: "project_manage",
    },
  },
  auditEvents: GUARD_AUDIT_EVENTS,
};
