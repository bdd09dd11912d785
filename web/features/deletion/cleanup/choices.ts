import { type IconNode, PanelsTopLeft, Radiation, Smartphone } from "lucide";
import type { CleanupType } from "../../../../worker/contract/deletion/cleanup-values.ts";
import type { Noun } from "../../../ui/format.ts";
import { KINDS } from "../../sources/apps/kinds.ts";

export interface Choice {
  title: string;
  icon: IconNode;
  /** What it does, and what it leaves. */
  effect: string;
  /** For the card's count, if not the run's own. */
  noun?: Noun;
}

export const CHOICES: Record<CleanupType, Choice> = {
  devices: {
    title: "Delete All Devices",
    icon: Smartphone,
    effect:
      "Removes every device with its token, metadata, debug mode and history. App telemetry stays, without its device.",
  },
  traces: {
    title: "Delete All API Traces",
    icon: KINDS.traces.icon,
    effect: "Removes every captured request and response, with its headers and bodies.",
  },
  logs: { title: "Delete All Logs", icon: KINDS.logs.icon, effect: "Removes every app log, of every level." },
  sessions: {
    title: "Delete All Sessions",
    icon: KINDS.sessions.icon,
    effect: "Removes every session with its screens and metadata. Its logs and API traces stay.",
  },
  crashes: {
    title: "Delete All Crashes",
    icon: KINDS.crashes.icon,
    effect: "Removes every crash report, with its stack trace and metadata.",
  },
  screens: {
    title: "Delete All Screens",
    icon: PanelsTopLeft,
    effect: "Clears the screen flow and the entry and exit screens of every session. The sessions stay.",
    noun: ["session with screens", "sessions with screens"],
  },
  all: {
    title: "Delete Everything",
    icon: Radiation,
    effect:
      "Removes every device with its history, and all API traces, logs, sessions, crashes and screen data. Members, API keys, policies, backups, exports and the audit log stay.",
  },
};
