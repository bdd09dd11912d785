import type { JSX } from "@solidjs/web";
import { createMemo, createSignal, Show } from "solid-js";
import type { Guard } from "../../../../worker/contract/deletion/guard.ts";
import { MAX_DELETE_REASON_CHARS, MAX_WAIT_DAYS } from "../../../../worker/contract/limits.ts";
import { createQuery } from "../../../api/query.ts";
import { Callout } from "../../../ui/callout.tsx";
import { TextField } from "../../../ui/field.tsx";
import { counted, formatNumber, toLocalInput } from "../../../ui/format.ts";
import { DEVICE } from "../../fleet/labels.ts";
import "./wait-options.css";

const DAY_MS = 86_400_000;

/** What a delete takes from the project: so many devices, or history in bulk. */
export interface Stake {
  devices: number;
  history?: boolean;
  /** One device's history has a count of its own, so only a limit of 0 is sure to hold it. */
  deviceHistory?: boolean;
}

export interface Wait {
  /** For the request. */
  options: () => { reason?: string; not_before?: string };
  /** The button's words: `now`, unless the delete will wait. */
  label: (now: string) => string;
  /** Folded, as most deletes need neither a reason nor a time. */
  Fields: () => JSX.Element;
  Notice: () => JSX.Element;
}

/** A forecast: the server decides when it is asked. */
function whyApproval(
  { approval_above: limit, deleted_last_day: used }: Guard,
  stake: Stake,
): string | undefined {
  if (limit === null) return undefined;
  if (stake.history) return "This project's guard covers deleting history in bulk.";
  if (limit === 0 && (stake.devices > 0 || stake.deviceHistory))
    return "This project's guard covers every delete.";
  if (stake.devices === 0 || used + stake.devices <= limit) return undefined;
  const spent = used > 0 ? `, and ${formatNumber(used)} went already` : "";
  return `The guard lets ${counted(limit, DEVICE)} go in 24 hours${spent}.`;
}

/** The reason and the time that every delete takes, and what the guard will say to it. */
export function createWait(stake: () => Stake, onLater?: (isLater: boolean) => void): Wait {
  const [reason, setReason] = createSignal("");
  const [time, setTime] = createSignal("");
  const guard = createQuery<Guard>(() => "/admin/guard");
  const approval = () => {
    const known = guard.data();
    return known && whyApproval(known, stake());
  };
  // A memo, or each change of the count would fold the fields again.
  const needsApproval = createMemo(() => approval() !== undefined);
  const inDays = (days: number) => toLocalInput(new Date(Date.now() + days * DAY_MS).toISOString());

  function changeTime(value: string) {
    if (Boolean(value) !== Boolean(time())) onLater?.(Boolean(value));
    setTime(value);
  }

  return {
    options: () => ({
      reason: reason().trim() || undefined,
      not_before: Date.parse(time()) ? new Date(time()).toISOString() : undefined,
    }),
    label: (now) => (approval() ? "Ask for approval" : time() ? "Schedule delete" : now),
    Fields: () => (
      <details class="wait-options" open={needsApproval()}>
        <summary>Give a reason, or delete later</summary>
        <div class="field-pair">
          <TextField
            label="Reason"
            placeholder="Kept in the audit log"
            maxlength={MAX_DELETE_REASON_CHARS}
            value={reason()}
            onChange={setReason}
          />
          <TextField
            type="datetime-local"
            label="Not before"
            min={inDays(0)}
            max={inDays(MAX_WAIT_DAYS)}
            value={time()}
            onChange={changeTime}
            // The browser cannot point at a field that is folded away.
            onInvalid={(event) => event.currentTarget.closest("details")?.setAttribute("open", "")}
          />
        </div>
      </details>
    ),
    Notice: () => (
      <Show when={approval()}>
        <Callout tone="accent">Another person has to approve this first. {approval()}</Callout>
      </Show>
    ),
  };
}
