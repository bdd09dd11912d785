import type { Guard } from "./guard.ts";

/** What a delete takes from the project: so many devices, or history in bulk. */
export interface Stake {
  devices: number;
  history?: boolean;
  /** One device's history has a count of its own, so only a limit of 0 is sure to hold it. */
  deviceHistory?: boolean;
  /** The delete whose kept history is to be purged. */
  purgeOf?: KeptDelete;
}

interface KeptDelete {
  succeeded: number;
  approved_at: string | null;
}

/** Whoever approved a delete that kept its history has not agreed to lose that. */
export function purgeNeedsApproval(limit: number | null, { succeeded, approved_at }: KeptDelete): boolean {
  return limit !== null && (succeeded > limit || approved_at !== null);
}

/** Why a delete will need approval, if it will. A forecast: the server decides when it is asked. */
export function whyApproval(
  { approval_above: limit, deleted_last_day: used }: Guard,
  { devices, history, deviceHistory, purgeOf }: Stake,
  format: (count: number) => string,
): string | undefined {
  if (limit === null) return undefined;
  if (history || (purgeOf && purgeNeedsApproval(limit, purgeOf)))
    return "This project's guard covers deleting history in bulk.";
  if (limit === 0 && (devices > 0 || deviceHistory)) return "This project's guard covers every delete.";
  if (devices === 0 || used + devices <= limit) return undefined;
  const spent = used > 0 ? `, and ${format(used)} went already` : "";
  return `The guard lets ${format(limit)} device${limit === 1 ? "" : "s"} go in 24 hours${spent}.`;
}
