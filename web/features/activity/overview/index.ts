import { LayoutDashboard } from "lucide";
import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";

export const overview: Feature = {
  routes: [{ path: "/overview", scope: "device_read", component: lazy(() => import("./overview-page.tsx")) }],
  nav: [
    {
      section: "Fleet",
      label: "Overview",
      path: "/overview",
      icon: LayoutDashboard,
      scope: "device_read",
      first: true,
    },
  ],
};
