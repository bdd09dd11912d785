import { FileSearch } from "lucide";
import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";
import { counted } from "../../../ui/format.ts";
import { DEVICE } from "../../fleet/labels.ts";

const scope = "device_read";
const devices = (count: unknown) => counted(Number(count ?? 0), DEVICE);

export const trace: Feature = {
  routes: [{ path: "/deletions", scope, component: lazy(() => import("./trace-page.tsx")) }],
  nav: [{ section: "Activity", label: "Deletions", path: "/deletions", icon: FileSearch, scope }],
  slots: {
    deviceNotFound: lazy(() => import("./was-deleted.tsx")),
    deviceBanners: lazy(() => import("./returned-banner.tsx")),
    waiting: lazy(() => import("./after-restore.tsx")),
  },
  auditEvents: {
    "database.restored": {
      label: "Database restored",
      tone: "warning",
      describe: ({ returned, on_hold, rules_paused }) =>
        `A restore brought back ${devices(returned)}. On hold: ${on_hold}. Rules paused: ${rules_paused}`,
    },
    "device.hard_delete.recovered": {
      label: "Delete recovered",
      describe: ({ deleted }) =>
        `The ledger gave back the record of a delete that removed ${devices(deleted)}`,
    },
    "device.hard_delete.undone": {
      label: "Delete undone",
      tone: "warning",
      describe: ({ count }) => `Kept ${devices(count)} that a restore had brought back`,
    },
  },
};
