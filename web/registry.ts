import type { IconNode } from "lucide";
import type { Component } from "solid-js";
import type { Run, RunSummary } from "../worker/contract/activity/runs.ts";
import type { Device } from "../worker/contract/fleet/devices.ts";
import type { DeviceKind } from "../worker/contract/fleet/values.ts";
import type { Scope } from "../worker/contract/scopes.ts";
import type { Guard, Selection, Target } from "./table/selection.ts";
import type { Filters } from "./table/url-filters.ts";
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
  /** Leads its section, wherever its feature stands in the list. */
  first?: boolean;
}

/** Its path is relative to /settings. */
export interface SettingsTab extends FeatureRoute {
  label: string;
  /** Goes after the other tabs, wherever its feature stands in the list. */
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
  /** In place of the verb and the count. */
  title?: (run: RunSummary) => string;
  /** Replace the notice's title and the line below it. Undefined keeps the usual words. */
  headline?: (run: RunSummary) => string | undefined;
  summary?: (run: RunSummary) => string | undefined;
  /** One audit entry tells the whole run, so the notice links to it and not to the request's entries. */
  linksEntry?: boolean;
  /** Words for the reason codes in a run's failures. */
  reasons?: Record<string, string>;
  /** Names and addresses for the items that the run left alone, by id. */
  links?: (ids: string[]) => Promise<Map<string, { name: string; href: string }>>;
  /** How the items were chosen, as a sentence. */
  origin?: (params: RunSummary["params"]) => string | undefined;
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
  /** Further sentences, for the unfolded entry. */
  explain?: (details: Record<string, unknown>) => (string | undefined)[];
}

export interface DeviceView {
  /** `<Fact>`s, added to those that every device has. */
  facts: Component<{ device: Device }>;
  /** The rest of the page. */
  sections: Component<{ device: Device }>;
}

interface Action<DialogProps extends object> {
  icon: IconNode;
  danger?: boolean;
  dialog: Component<DialogProps> & { preload: () => unknown };
}

export interface BulkDialogProps {
  target: Target;
  guard?: Guard;
  /** Clears the selection and loads the list again. `deleted` takes rows out of it at once. */
  onDone: (deleted?: { count: number; kept: string[] }) => void;
  onClose: () => void;
}

export interface Selected {
  count: number;
  /** How many of them are known to be on hold. */
  held: number;
  /** Too many to ask about while rows are ticked, so more of them may be on hold. */
  isHuge: boolean;
}

/** In the device list's bulk bar. */
export interface BulkAction extends Action<BulkDialogProps> {
  label: (selected: Selected) => string;
  offered?: (selected: Selected) => boolean;
  refusal?: (selected: Selected) => string | undefined;
  scope: Scope;
}

export interface DeviceDialogProps {
  device: Device;
  /** Loads the device again. */
  onChanged: () => void;
  onClose: () => void;
}

/** In the menu of a device's page. */
export interface DeviceAction extends Action<DeviceDialogProps> {
  label: string;
  offered?: (device: Device) => boolean;
  /** Why it is disabled. */
  refusal: (device: Device) => string | undefined;
}

export interface DeviceListProps {
  filters: Pick<Filters, "identity" | "isSet" | "values">;
  selection: Selection<Device>;
  /** Only the selected devices are shown. */
  reviewing: boolean;
}

/** The places where a page shows what later features bring, with the props that they get. */
export interface Slots {
  /** Buttons in the device list's header. */
  listActions: DeviceListProps;
  /** Above the device list's filters. */
  listBanners: DeviceListProps;
  /** Below a search that found no device, and on the page of an id that is none. */
  deviceNotFound: { query: string };
  enrolDialog: { onEnrolled: () => void; onClose: () => void };
  /** At the top of a device's page. */
  deviceBanners: { device: Device; onChanged: () => void };
  /** `<Waiting>` rows on the Overview, one for each thing that waits for a person. */
  waiting: Record<never, never>;
}

/** All that a feature adds to the console. It is in the first load, so its components must be lazy. */
export interface Feature {
  routes?: FeatureRoute[];
  nav?: NavEntry[];
  settings?: SettingsTab[];
  /** From an address that a page once had, to its path. */
  moved?: Record<string, string>;
  bulkActions?: BulkAction[];
  deviceActions?: DeviceAction[];
  slots?: { [Name in keyof Slots]?: Component<Slots[Name]> };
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

export function declaredList<K extends "routes" | "nav" | "settings" | "bulkActions" | "deviceActions">(
  key: K,
): NonNullable<Feature[K]> {
  const entries = features.flatMap((feature): object[] => feature[key] ?? []);
  const rank = (entry: object) =>
    Number("last" in entry && entry.last) - Number("first" in entry && entry.first);
  return entries.sort((a, b) => rank(a) - rank(b)) as NonNullable<Feature[K]>;
}

export function declaredMap<K extends "runs" | "auditEvents" | "tables" | "deviceViews" | "moved">(
  key: K,
): NonNullable<Feature[K]> {
  return Object.assign({}, ...features.map((feature) => feature[key]));
}

export function declaredSlot<Name extends keyof Slots>(name: Name): Component<Slots[Name]>[] {
  return features.flatMap(({ slots }) => slots?.[name] ?? []);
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
