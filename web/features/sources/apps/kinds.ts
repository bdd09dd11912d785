import { ArrowLeftRight, Bug, type IconNode, Logs, Route } from "lucide";
import type { TelemetryKind } from "../../../../worker/contract/sources/apps/values.ts";
import type { Noun } from "../../../ui/format.ts";

interface KindWording {
  title: string;
  noun: Noun;
  icon: IconNode;
}

/** In the order of the sidebar. A kind's page is at its key. */
export const KINDS: Record<TelemetryKind, KindWording> = {
  traces: { title: "API traces", noun: ["API trace", "API traces"], icon: ArrowLeftRight },
  logs: { title: "Logs", noun: ["log", "logs"], icon: Logs },
  sessions: { title: "Sessions", noun: ["session", "sessions"], icon: Route },
  crashes: { title: "Crashes", noun: ["crash report", "crash reports"], icon: Bug },
};
