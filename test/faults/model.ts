import { inspect, isDeepStrictEqual } from "node:util";
import type { DeviceKind } from "../../worker/contract/fleet/values.ts";
import type { Account } from "../support/index.ts";

/** The six promises, and that the product keeps working at all. */
export type Rule =
  | "only what was shown"
  | "gone at the 200"
  | "no orphan row"
  | "no bystander lost"
  | "a crash loses nothing"
  | "exact counts"
  | "a project sees only itself"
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

const TELEMETRY_TABLES = ["app_logs", "app_crashes"];

export interface Device {
  id: string;
  name: string;
  kind: DeviceKind;
  /** Part of its alias, for filters to match. */
  site: string;
  /** What it reports under: a token, a DevEUI or its id. */
  credential: string;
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
}

export interface Run {
  id: string;
  resource: "devices" | "cleanup";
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
  /** The telemetry that a cleanup removed itself. */
  cleaned?: Row[];
  /** The count that a delete by DevEUI answered with. */
  framesAnswered?: number;
  checked?: boolean;
}

/** What one project should hold, from what was asked of it and nothing else. */
export class Project {
  readonly name: string;
  readonly account: Account;
  readonly devices: Device[] = [];
  readonly rows = new Map<number, Row>();
  readonly runs: Run[] = [];
  readonly selections: { id: string; devices: Device[] }[] = [];
  /** How many audit entries each event should have. */
  readonly audit: Record<string, number> = {};

  constructor(name: string, account: Account) {
    this.name = name;
    this.account = account;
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

  delete(id: string, targets: Device[], { purge = true, exports = false } = {}): Run {
    const devices = targets.filter((device) => !this.skipReason(device));
    const run: Run = {
      id,
      resource: "devices",
      removesDevices: true,
      devices,
      succeeded: devices.length,
      skipped: targets.length - devices.length,
      purge: "none",
    };
    this.runs.push(run);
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

  purge(run: Run): void {
    run.purge = "wanted";
    run.checked = false;
    this.audited("device.purge.completed");
  }

  /** A cleanup of telemetry expects the earlier purges to have ended. */
  cleanUp(id: string, type: string): Run {
    const tables = TELEMETRY_TABLES.filter((table) => type === "all" || table === `app_${type}`);
    const isPurged = (row: Row) => row.device.deletedBy?.purge === "wanted" && !isUnlinked(row);
    const rows = [...this.rows.values()].filter(
      (row) => tables.includes(row.table) && row.state === "stored" && !isPurged(row),
    );
    const going = rows.filter((row) => !row.device.held);
    for (const row of going) row.state = "cleaned";
    if (type === "all") for (const run of this.runs) if (run.purge === "kept") this.purge(run);

    let run: Run;
    if (type === "all" || type === "devices") run = this.delete(id, this.live);
    else {
      run = {
        id,
        resource: "cleanup",
        removesDevices: false,
        devices: [],
        succeeded: 0,
        skipped: 0,
        purge: "none",
      };
      this.runs.push(run);
    }
    run.resource = "cleanup";
    run.cleaned = going;
    run.succeeded += going.length;
    run.skipped += rows.length - going.length;
    this.audited("cleanup.requested", "cleanup.completed");
    return run;
  }
}

/** A cleanup of devices keeps their app telemetry, without its link to them. */
export function isUnlinked(row: Row): boolean {
  return row.device.deletedBy?.resource === "cleanup" && TELEMETRY_TABLES.includes(row.table);
}

export function idsOf(devices: readonly { id: string }[]): string[] {
  return devices.map(({ id }) => id).sort();
}
