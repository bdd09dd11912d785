import type { HeartbeatResponse } from "../../worker/contract/sources/android/agent.ts";

/** A pretend Android device, as its last heartbeat left it. */
export interface Agent {
  id: string;
  last_seen_at: Date;
  battery_pct: number;
  charging: boolean;
  temperature_c: number;
  memory_pressure_pct: number;
  uptime_seconds: number;
  network: string;
  unity: string;
  agent_version: string;
  model: string;
  manufacturer: string;
  os_version: string;
}

function advance(agent: Agent): void {
  const hours = Math.min((Date.now() - agent.last_seen_at.getTime()) / 3_600_000, 1);
  const level = agent.battery_pct + hours * (agent.charging ? 20 : -3);
  agent.battery_pct = Math.min(Math.max(level, 1), 100);
  // The lower a battery runs, the likelier it is that somebody plugs it in.
  agent.charging = agent.charging ? level < 100 : Math.random() < (hours * (60 - level)) / 150;
  agent.temperature_c += ((agent.charging ? 34 : 28) - agent.temperature_c) * hours + Math.random() - 0.5;
  agent.uptime_seconds += hours * 3600;
  agent.last_seen_at = new Date();
}

function heartbeatOf(agent: Agent, unityPackage: string): object {
  return {
    app_version: agent.agent_version,
    app_versions: { [unityPackage]: { installed: agent.unity !== "not_installed" } },
    unity_process_running: agent.unity === "running",
    battery: {
      pct: agent.battery_pct,
      charging: agent.charging,
      temperature_c: Number(agent.temperature_c.toFixed(1)),
    },
    system: {
      uptime_seconds: agent.uptime_seconds,
      android_version: agent.os_version,
      model: agent.model,
      manufacturer: agent.manufacturer,
    },
    memory: { pressure_pct: agent.memory_pressure_pct + Math.random() * 4 - 2 },
    network: { transport: agent.network === "cellular" ? "cell" : agent.network },
  };
}

/** Sends one heartbeat, and answers the dispatches that its reply hands over. */
export async function checkIn(
  agent: Agent,
  {
    url,
    token,
    unityPackage,
    signal,
  }: { url: string; token: string; unityPackage: string; signal: AbortSignal },
): Promise<{ status: number; dispatches: number }> {
  const post = async (path: string, body: object) => {
    const response = await fetch(url + path, {
      method: "POST",
      headers: { Authorization: `Bearer ${token}` },
      body: JSON.stringify(body),
      redirect: "error",
      signal,
    });
    return { status: response.status, body: (await response.json()) as HeartbeatResponse };
  };
  advance(agent);
  const { status, body } = await post("/v1/heartbeat", heartbeatOf(agent, unityPackage));
  const dispatches = body.dispatches ?? [];
  for (const { request_id, action } of dispatches) {
    await post("/v1/action-result", { request_id, action, outcome: "success" });
  }
  return { status, dispatches: dispatches.length };
}
