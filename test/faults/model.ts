import { inspect, isDeepStrictEqual } from "node:util";
import type { DeviceKind } from "../../worker/contract/fleet/values.ts";
import type { Account } from "../support/index.ts";

/** The promises, and that the product keeps working at all. */
export type Rule =
  | "only what was shown"
  | "gone at the 200"
  | "no orphan row"
  | "no bystander lost"
  | "a crash loses nothing"
  | "exact counts"
  | "a project sees only itself"
  | "held means kept"
  | "every request is served";

export class Violation extends Error {
  readonly rule: Rule;

  constructor(rule: Rule, detail: string) {
    super(`Broken: ${rule}. ${detail}`);
    this.rule = rule;
  }
}

export function same(rule: Rule, what: string, found: unknown, expected: unknown): void {
  if (isDeepStrictEqual(found, expected)) return;
  const show = (value: unknown) => inspect(value, { depth: 4, breakLength: 200 });
  throw new Violation(rule, `${what}\n  found    ${show(found)}\n  expected ${show(expected)}`);
}

export const HEARTBEATS = "device_heartbeats";
export const PACKED = "packed_heartbeats";
export const TELEMETRY_TABLES = ["app_logs", "app_crashes", "app_traces", "app_sessions"];
export const HISTORY_TABLES = [HEARTBEATS, "apk_download_events", "lorawan_frames", ...TELEMETRY_TABLES];

export interface Device {
  id: string;
  name: string;
  kind: DeviceKind;
  /** Part of its alias, for filters to match. */
  site: string;
  /** What it reports under: a token, a DevEUI or its id. */
  credential: string;
  /** The token of an app's latest session, which may have been removed since. */
  session?: string;
  held: boolean;
  deletedBy?: Run;
}

/** A history row, known by the number that its report carried. */
export interface Row {
  table: string;
  device: Device;
  /** `unsure` until the witness has seen a report that got no answer. Retention makes a row `expired`. */
  state: "unsure" | "stored" | "refused" | "expired" | "cleaned";
  /** Of the row as it was written. */
  digest?: string;
  /** True if a retention rule should take it: it is old, and no open session. */
  outlived?: boolean;
}

export interface Run {
  id: string;
  resource: "devices" | "cleanup";
  /** For a cleanup: its type, or `history`. */
  action?: string;
  status: "completed" | "cancelled";
  /** Only if it was cancelled does this differ from the items that it processed. */
  total?: number;
  /** Whether it set out to delete devices, even if none went. */
  removesDevices: boolean;
  devices: Device[];
  succeeded: number;
  skipped: number;
  purge: "none" | "kept" | "wanted";
  /** Its export may hold no mark but these. */
  exportable?: Set<number>;
  /** By table, once the finished purge has been checked. */
  purged?: Record<string, number>;
  /** The rows that it removed itself, and not by its purge. */
  cleaned: Row[];
  /** The count that a delete by DevEUI answered with. */
  framesAnswered?: number;
  checked?: boolean;
}

/** What one project should hold, from what was asked of it and nothing else. */
export class Project {
  readonly name: string;
  readonly account: Account;
  /** A second admin. */
  readonly colleague: Account;
  readonly devices: Device[] = [];
  readonly rows = new Map<number, Row>();
  readonly runs: Run[] = [];
  readonly selections: { id: string; devices: Device[] }[] = [];
  /** How many audit entries each event should have. */
  readonly audit: Record<string, number> = {};
  /** Checks of outcomes that a race left open. Each gets the marks that the round's snapshot holds. */
  readonly verdicts: ((present: Set<number>) => void)[] = [];
  /** The devices that this round's rule should find silent. */
  silent: Device[] = [];

  constructor(name: string, account: Account, colleague: Account) {
    this.name = name;
    this.account = account;
    this.colleague = colleague;
  }

  get live(): Device[] {
    return this.devices.filter((device) => !device.deletedBy);
  }

  get deleted(): Device[] {
    return this.devices.filter((device) => device.deletedBy);
  }

  audited(...events: string[]): void {
    for (const event of events) this.audit[event] = (this.audit[event] ?? 0) + 1;
  }

  /** Why a delete must leave this device alone, if it must. */
  skipReason(device: Device): "not_found" | "on_hold" | undefined {
    if (device.deletedBy || !this.devices.includes(device)) return "not_found";
    return device.held ? "on_hold" : undefined;
  }

  rowsOf(run: Run): [mark: number, row: Row][] {
    return [...this.rows].filter(([, row]) => row.device.deletedBy === run);
  }

  #open(id: string, facts: Partial<Run>): Run {
    const nothing = { removesDevices: false, devices: [], cleaned: [], succeeded: 0, skipped: 0 };
    const run: Run = { id, resource: "cleanup", status: "completed", purge: "none", ...nothing, ...facts };
    this.runs.push(run);
    return run;
  }

  delete(id: string, targets: Device[], { purge = true, exports = false } = {}): Run {
    const devices = targets.filter((device) => !this.skipReason(device));
    const counts = { succeeded: devices.length, skipped: targets.length - devices.length };
    const run = this.#open(id, { resource: "devices", removesDevices: true, devices, ...counts });
    this.audited("device.hard_delete.request", "device.hard_delete.completed");
    if (devices.length === 0) return run;
    for (const device of devices) device.deletedBy = run;
    run.purge = "kept";
    if (purge) this.purge(run);
    if (exports) {
      const rows = this.rowsOf(run).filter(([, row]) => row.state !== "cleaned");
      run.exportable = new Set(rows.map(([mark]) => mark));
      this.audited("device.export.completed");
    }
    return run;
  }

  /** A delete that was cancelled while it waited. */
  withdraw(id: string, total: number): void {
    this.#open(id, { resource: "devices", status: "cancelled", total });
    this.audited("device.hard_delete.request", "operation.cancelled");
  }

  purge(run: Run): void {
    run.purge = "wanted";
    run.checked = false;
    this.audited("device.purge.completed");
  }

  /** The rows that these two remove are an Erasure's to judge. */
  cleanUp(id: string, action: string): Run {
    if (action === "all") for (const run of this.runs) if (run.purge === "kept") this.purge(run);
    const run = action === "all" || action === "devices" ? this.delete(id, this.live) : this.#open(id, {});
    this.audited("cleanup.requested", "cleanup.completed");
    return Object.assign(run, { resource: "cleanup", action });
  }

  eraseHistory({ id, status, total_items }: { id: string; status: string; total_items: number }): Run {
    this.audited("cleanup.history.request", "cleanup.history.completed");
    return this.#open(id, {
      action: "history",
      ...(status === "cancelled" && { status, total: total_items }),
    });
  }
}

/** A cleanup of devices keeps their app telemetry, without its link to them. */
export function isUnlinked(row: Row): boolean {
  return row.device.deletedBy?.action === "devices" && TELEMETRY_TABLES.includes(row.table);
}

export function idsOf(devices: readonly { id: string }[]): string[] {
  return devices.map(({ id }) => id).sort();
}
