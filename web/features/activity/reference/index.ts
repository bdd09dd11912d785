import { Braces } from "lucide";
import { lazy } from "solid-js";
import type { Feature } from "../../../registry.ts";

export const reference: Feature = {
  routes: [{ path: "/api", component: lazy(() => import("./reference-page.tsx")) }],
  nav: [{ section: "Configuration", label: "API reference", path: "/api", icon: Braces }],
};
