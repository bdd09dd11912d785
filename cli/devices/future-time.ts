import { InvalidArgumentError } from "commander";
import { instant } from "../../worker/contract/fields.ts";

const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A date, a time, or a span from now such as 7d. */
export function futureTime(value: string): string {
  const [, amount, unit = ""] = /^(\d{1,5})([mhd])$/.exec(value) ?? [];
  const spanMs = Number(amount) * (UNIT_MS[unit] ?? Number.NaN);
  const time = spanMs > 0 ? new Date(Date.now() + spanMs).toISOString() : instant.safeParse(value).data;
  if (!time)
    throw new InvalidArgumentError("Give a time such as 2026-01-31T09:00:00Z, a date, or 30m, 12h, 7d.");
  // Whoever asks for a wait does not want the devices gone now.
  if (Date.parse(time) <= Date.now()) throw new InvalidArgumentError("That time has passed.");
  return time;
}
