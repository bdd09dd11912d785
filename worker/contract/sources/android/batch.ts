/** What a Worker and a heartbeat batcher say to each other. */
import type { Network, UnityState } from "../../fleet/values.ts";

/** The SQL type `heartbeat_report`. */
export interface Report {
  id: string;
  token_hash: string;
  dated?: string;
  battery_pct?: number;
  charging?: boolean;
  temperature_c?: number;
  memory_pressure_pct?: number;
  uptime_seconds?: number;
  network: Network | null;
  unity: UnityState | null;
  agent_version?: string;
  model?: string;
  manufacturer?: string;
  os_version?: string;
}

export interface Stored {
  /** `live` asks for the report again, alone: its device was locked, or its commands are too long for a batch. */
  outcome: "stored" | "live" | "deleted" | "replaced" | "unknown";
  /** As JSON text. */
  dispatches: string | null;
}

export interface Admission {
  /** Above 0 if the token is over its quota. */
  waitSeconds: number;
  /** Far more devices than usual are reporting, as they do after an outage. */
  inWave: boolean;
}

/** With neither `stored` nor `databaseAway`, the Worker is to store the report itself. */
export interface BatchResult {
  stored?: Stored;
  /** What the driver said. */
  databaseAway?: string;
}

export interface Batcher {
  submit(report: Report): Promise<Admission & BatchResult>;
}
