import type { PurgePlan } from "../../../engine/purge/plan.ts";

export const HEARTBEATS = "device_heartbeats";

export const agentHistory: PurgePlan = [
  { name: HEARTBEATS, timeColumn: "received_at" },
  { name: "fcm_dispatches", timeColumn: "created_at" },
  { name: "apk_download_events", timeColumn: "created_at" },
];
