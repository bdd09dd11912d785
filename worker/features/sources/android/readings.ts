import type { Network, UnityState } from "../../../contract/fleet/values.ts";
import type { HeartbeatRequest } from "../../../contract/sources/android/agent.ts";

const RUNNING_WITHIN_SECONDS = 600;

const TRANSPORTS = new Map<string, Network>([
  ["wifi", "wifi"],
  ["cell", "cellular"],
  ["cellular", "cellular"],
  ["none", "none"],
]);

export function networkOf(report: HeartbeatRequest): Network | null {
  return TRANSPORTS.get(report.network?.transport?.toLowerCase() ?? "") ?? null;
}

/** Null when the agent could not tell. People delete by "down", so a guess must not land there. */
export function unityStateOf(report: HeartbeatRequest, packageName: string): UnityState | null {
  if (report.unity_process_running) return "running";
  const app = report.app_versions?.[packageName];
  if (report.app_versions && (!app || app.installed === false)) return "not_installed";
  if (report.unity_process_running === false) return "down";
  const secondsAgo = report.monitored_foreground_recent_s;
  if (secondsAgo === undefined || secondsAgo < 0) return null;
  return secondsAgo <= RUNNING_WITHIN_SECONDS ? "running" : "down";
}
