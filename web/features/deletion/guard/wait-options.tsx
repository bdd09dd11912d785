import type { JSX } from "@solidjs/web";
import { createSignal } from "solid-js";
import type { Stake } from "../../../../worker/contract/deletion/guard-forecast.ts";
import { MAX_DELETE_REASON_CHARS, MAX_WAIT_DAYS } from "../../../../worker/contract/limits.ts";
import { TextField } from "../../../ui/field.tsx";
import { toLocalInput } from "../../../ui/format.ts";
import { createForecast } from "./forecast.tsx";
import "./wait-options.css";

const DAY_MS = 86_400_000;

export interface Wait {
  /** For the request. */
  options: () => { reason?: string; not_before?: string };
  /** The button's words: `now`, unless the delete will wait. */
  label: (now: string) => string;
  /** Folded, as most deletes need neither a reason nor a time. */
  Fields: () => JSX.Element;
  Notice: () => JSX.Element;
}

/** The reason and the time that every delete takes, and what the guard will say to it. */
export function createWait(stake: () => Stake, onLater?: (isLater: boolean) => void): Wait {
  const [reason, setReason] = createSignal("");
  const [time, setTime] = createSignal("");
  const { needsApproval, label, Notice } = createForecast(stake);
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
    label: (now) => label(time() ? "Schedule delete" : now),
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
    Notice,
  };
}
