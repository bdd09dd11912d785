import { KeyRound, Pencil, ShieldCheck, ShieldOff, Smartphone, Tag } from "lucide";
import { lazy } from "solid-js";
import { missingScope } from "../../api/session.ts";
import type { Feature } from "../../registry.ts";
import { DEVICE_AUDIT_EVENTS } from "./audit-events.ts";

const scope = "device_manage";
const refusal = () => missingScope(scope);
const holdDialogs = () => import("./hold-dialog.tsx");
const tagDialogs = () => import("./tag-dialogs.tsx");

export const fleet: Feature = {
  routes: [
    { path: "/devices", scope: "device_read", component: lazy(() => import("./devices-page.tsx")) },
    { path: "/devices/:id", scope: "device_read", component: lazy(() => import("./device-page.tsx")) },
  ],
  nav: [{ section: "Fleet", label: "Devices", path: "/devices", icon: Smartphone, scope: "device_read" }],
  bulkActions: [
    {
      label: () => "Tag",
      icon: Tag,
      scope,
      dialog: lazy(() => tagDialogs().then((found) => ({ default: found.TagSelection }))),
    },
    {
      label: () => "Hold",
      icon: ShieldCheck,
      scope,
      offered: ({ count, held }) => held < count,
      dialog: lazy(() => holdDialogs().then((found) => ({ default: found.PlaceHold }))),
    },
    {
      label: () => "Release",
      icon: ShieldOff,
      scope,
      offered: ({ held }) => held > 0,
      dialog: lazy(() => holdDialogs().then((found) => ({ default: found.ReleaseHold }))),
    },
    { label: () => "Issue tokens", icon: KeyRound, scope, dialog: lazy(() => import("./issue-tokens.tsx")) },
  ],
  deviceActions: [
    { label: "Rename", icon: Pencil, refusal, dialog: lazy(() => import("./rename-dialog.tsx")) },
    {
      label: "Edit tags",
      icon: Tag,
      refusal,
      dialog: lazy(() => tagDialogs().then((found) => ({ default: found.EditTags }))),
    },
    {
      label: "Issue token",
      icon: KeyRound,
      offered: ({ kind }) => kind === "android",
      refusal,
      dialog: lazy(() => import("./issue-token.tsx")),
    },
  ],
  slots: { waiting: lazy(() => import("./waiting-twins.tsx")) },
  auditEvents: DEVICE_AUDIT_EVENTS,
  tables: { devices: "Devices" },
};
