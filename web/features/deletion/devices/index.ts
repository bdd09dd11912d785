import { Trash } from "lucide";
import { lazy } from "solid-js";
import { SKIP_REASONS } from "../../../../worker/contract/fleet/values.ts";
import { missingScope } from "../../../api/session.ts";
import type { Feature } from "../../../registry.ts";
import { counted } from "../../../ui/format.ts";
import { DEVICE, whyHeld } from "../../fleet/labels.ts";
import { linkDevices } from "../../fleet/targets.ts";
import { DELETE_AUDIT_EVENTS, describeOrigin } from "./audit-events.ts";

export const devices: Feature = {
  bulkActions: [
    {
      label: ({ count, held, isHuge }) =>
        held < count ? `Delete ${isHuge ? "up to " : ""}${counted(count - held, DEVICE)}` : "Delete",
      refusal: ({ count, held }) =>
        held < count ? undefined : "Everything selected is on hold. Release it first.",
      icon: Trash,
      danger: true,
      scope: "device_manage",
      dialog: lazy(() => import("./delete-dialog.tsx")),
    },
  ],
  deviceActions: [
    {
      label: "Delete device",
      icon: Trash,
      danger: true,
      refusal: (device) => missingScope("device_manage") ?? whyHeld(device),
      dialog: lazy(() => import("./delete-one.tsx")),
    },
  ],
  runs: {
    "devices.delete": {
      noun: DEVICE,
      verb: "Delete",
      doing: "Deleting",
      done: "Deleted",
      reasons: SKIP_REASONS,
      cancelScope: "device_manage",
      retryScope: "device_manage",
      cancelIsFinal: true,
      links: linkDevices,
      origin: describeOrigin,
      section: lazy(() => import("../proof/run-section.tsx")),
    },
  },
  auditEvents: DELETE_AUDIT_EVENTS,
};
