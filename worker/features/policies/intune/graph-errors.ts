import { toStorable } from "../../../contract/fields.ts";

const MAX_DETAIL_CHARS = 300;
const DEFAULT_WAIT_SECONDS = 10;
const MAX_WAIT_SECONDS = 3600;

/** Its message is a short reason that many items can share. */
export class GraphFailure extends Error {
  readonly detail: string | undefined;
  readonly status: number | undefined;

  constructor(reason: string, detail?: unknown, status?: number) {
    super(reason);
    // Microsoft's descriptions go on with trace ids after the first line.
    const [line] = typeof detail === "string" ? detail.split(/\r?\n/) : [];
    this.detail = line ? toStorable(line.slice(0, MAX_DETAIL_CHARS)) : undefined;
    this.status = status;
  }
}

export class Throttled extends Error {
  readonly seconds: number;

  constructor(seconds: number) {
    super("Intune has asked us to slow down. The operation goes on by itself.");
    this.seconds = seconds;
  }
}

/** Retry-After is a number of seconds, which Graph may write with decimals, or a date. */
export function throttledBy(response: Response): Throttled {
  const header = response.headers.get("retry-after")?.trim() ?? "";
  const asked = /^\d+(\.\d+)?$/.test(header) ? Number(header) : (Date.parse(header) - Date.now()) / 1000;
  const seconds = Number.isNaN(asked) ? DEFAULT_WAIT_SECONDS : Math.ceil(asked);
  return new Throttled(Math.min(Math.max(seconds, 1), MAX_WAIT_SECONDS));
}
