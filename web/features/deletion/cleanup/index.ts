import { lazy } from "solid-js";
import {
  CLEANUP_TYPES,
  type CleanupType,
  partsOf,
} from "../../../../worker/contract/deletion/cleanup-values.ts";
import { SKIP_REASONS } from "../../../../worker/contract/fleet/values.ts";
import type { Feature } from "../../../registry.ts";
import { counted, formatNumber } from "../../../ui/format.ts";
import { explainReason } from "../guard/wording.ts";
import { WORDING } from "./wording.ts";

const RunSection = lazy(() => import("../proof/run-section.tsx"));
const wordingOf = (type: unknown) => WORDING[type as CleanupType] ?? WORDING.all;

export const cleanup: Feature = {
  settings: [
    {
      path: "/cleanup",
      label: "Data Cleanup",
      scope: "telemetry_read",
      component: lazy(() => import("./cleanup-tab.tsx")),
    },
  ],
  runs: Object.fromEntries(
    CLEANUP_TYPES.map((type) => [
      `cleanup.${type}`,
      {
        ...WORDING[type],
        reasons: SKIP_REASONS,
        section: partsOf(type).includes("devices") ? RunSection : undefined,
      },
    ]),
  ),
  auditEvents: {
    "cleanup.requested": {
      label: "Cleanup requested",
      explain: explainReason,
      describe({ type, count }) {
        const { verb, noun } = wordingOf(type);
        return `Asked to ${verb.toLowerCase()} ${counted(Number(count ?? 0), noun)}`;
      },
    },
    "cleanup.completed": {
      label: "Data cleaned up",
      explain: explainReason,
      tone: "danger",
      describe({ type, deleted, skipped }) {
        const { done, noun } = wordingOf(type);
        const held = skipped ? `, skipped ${formatNumber(Number(skipped))}` : "";
        return `${done} ${counted(Number(deleted ?? 0), noun)}${held}`;
      },
    },
  },
};
