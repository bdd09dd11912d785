import { lazy } from "solid-js";
import type { Feature } from "../../registry.ts";
import { counted, formatNumber } from "../../ui/format.ts";
import { DEVICE } from "../fleet/labels.ts";

export const inventory: Feature = {
  slots: { listActions: lazy(() => import("./inventory-actions.tsx")) },
  auditEvents: {
    "device.imported": {
      label: "Devices imported",
      describe: ({ created, updated }) =>
        `Added ${counted(Number(created ?? 0), DEVICE)} from a file and updated ${formatNumber(Number(updated ?? 0))}`,
    },
    "device.token.issued": {
      label: "Token issued",
      describe: ({ alias, replaced }) =>
        `${replaced ? "Replaced the token of" : "Issued a token to"} ${alias ? `“${alias}”` : "a device"}`,
    },
  },
};
