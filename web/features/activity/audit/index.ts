import { ScrollText } from "lucide";
import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";

export const audit: Feature = {
  routes: [{ path: "/audit", scope: "audit_read", component: lazy(() => import("./audit-page.tsx")) }],
  nav: [{ section: "Activity", label: "Audit log", path: "/audit", icon: ScrollText, scope: "audit_read" }],
};
