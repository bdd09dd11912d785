import { ListChecks } from "lucide";
import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";

// No scope: each resource has its own, and the server lists the runs that the user may see.
export const operations: Feature = {
  routes: [
    { path: "/operations", component: lazy(() => import("./operations-page.tsx")) },
    { path: "/operations/:id", component: lazy(() => import("./operation-page.tsx")) },
  ],
  slots: { waiting: lazy(() => import("./waiting-runs.tsx")) },
  nav: [{ section: "Activity", label: "Operations", path: "/operations", icon: ListChecks }],
};
