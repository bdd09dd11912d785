import type { IconNode } from "lucide";
import type { Component } from "solid-js";
import type { Run, RunSummary } from "../worker/contract/activity/runs.ts";
import type { Device } from "../worker/contract/fleet/devices.ts";
import type { DeviceKind } from "../worker/contract/fleet/values.ts";
import type { Scope } from "../worker/contract/scopes.ts";
import type { Tone } from "./ui/badge.tsx";
import { humanize, type Noun } from "./ui/format.ts";

export const NAV_SECTIONS = ["Fleet", "Telemetry", "Configuration", "Activity"] as const;

/** Paths are relative to the console's base: "/devices/:id". */
export interface FeatureRoute {
  path: string;
  component: Component & { preload?: () => unknown };
  scope?: Scope;
}

export interface NavEntry {
  section: (typeof NAV_SECTIONS)[number];
  label: string;
  path: string;
  icon: IconNode;
  scope?: Scope;
}

/** Its path is relative to /settings. */
export interface SettingsTab extends FeatureRoute {
  label: string;
  /** Goes after the other tabs, wherever its feature stands in the sidebar. */
  last?: boolean;
}

export interface RunWording {
  noun: Noun;
  /** "Delete", "Deleting" and "Deleted". */
  verb: string;
  doing: string;
  done: string;
  /** The scope that Cancel needs. Without one, the run cannot be cancelled. */
  cancelScope?: Scope;
  /** The scope that "Retry failed items" needs. Without one, the action has no retry. */
  retryScope?: Scope;
  /** What is left after a cancel has to be selected and confirmed again. */
  cancelIsFinal?: boolean;
  /** Replace the notice's title and the line below it. Undefined keeps the usual words. */
  headline?: (run: RunSummary) => string | undefined;
  summary?: (run: RunSummary) => string | undefined;
  /** One audit entry tells the whole run, so the notice links to it and not to the request's entries. */
  linksEntry?: boolean;
  /** Words for the reason codes in a run's failures. */
  reasons?: Record<string, string>;
  /** Shown on the run's page. */
  section?: Component<{ run: Run; onChanged: () => void }>;
  /** Shown in the run's notice, beside the links. */
  actions?: Component<{ run: Run }>;
}

export interface AuditWording {
  label: string;
  tone?: Tone;
  /** Entries outlive the code that wrote them, so any detail may be missing. */
  describe?: (details: Record<string, unknown>) => string;
}

export interface DeviceView {
  /** `<Fact>`s, added to those that every device has. */
  facts: Component<{ device: Device }>;
  /** The rest of the page. */
  sections: Component<{ device: Device }>;
}

/** All that a feature adds to the console. It is in the first load, so its components must be lazy. */
export interface Feature {
  routes?: FeatureRoute[];
  nav?: NavEntry[];
  settings?: SettingsTab[];
  /** Keyed by "resource.action". */
  runs?: Record<string, RunWording>;
  auditEvents?: Record<string, AuditWording>;
  /** Names for the tables that a purge reports. */
  tables?: Record<string, string>;
  /** What the device page shows for a kind. */
  deviceViews?: Partial<Record<DeviceKind, DeviceView>>;
}

// Handed in at start-up and not imported, since the features import the code that reads them.
let features: Feature[] = [];

export function registerFeatures(list: Feature[]): void {
  features = list;
}

export function declaredList<K extends "routes" | "nav" | "settings">(key: K): NonNullable<Feature[K]> {
  const entries = features.flatMap((feature): object[] => feature[key] ?? []);
  const rank = (entry: object) => Number("last" in entry && entry.last);
  return entries.sort((a, b) => rank(a) - rank(b)) as NonNullable<Feature[K]>;
}

export function declaredMap<K extends "runs" | "auditEvents" | "tables" | "deviceViews">(
  key: K,
): NonNullable<Feature[K]> {
  return Object.assign({}, ...features.map((feature) => feature[key]));
}

export function runWording(run: { resource: string; action: string }): RunWording {
  return (
    declaredMap("runs")[`${run.resource}.${run.action}`] ?? {
      noun: ["item", "items"],
      verb: humanize(run.action),
      doing: "Processing",
      done: "Processed",
    }
  );
}

export function tableLabel(table: string): string {
  return declaredMap("tables")[table] ?? humanize(table);
}
