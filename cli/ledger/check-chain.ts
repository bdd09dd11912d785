import { type LedgerLink, ledgerLink } from "../../worker/contract/deletion/ledger.ts";
import { digestOf } from "../../worker/platform/signing.ts";
import type { Verifier } from "../remote/keys.ts";

type Verdict =
  | { valid: true; chain: string; entries: number; complete_at: string }
  | { valid: false; line: number; reason: string };

export function parseLine(text: string): { whole: Record<string, unknown>; link: LedgerLink } | undefined {
  try {
    const whole = JSON.parse(text);
    return { whole, link: ledgerLink.parse(whole) };
  } catch {
    return undefined;
  }
}

/** Stops at the first fault. It holds one line at a time, as a ledger may name millions of devices. */
export async function checkChain(lines: AsyncIterable<string>, isSigned: Verifier): Promise<Verdict> {
  let [line, seq] = [0, 0];
  let previous: string | null = null;
  let head: LedgerLink | undefined;
  const fault = (reason: string): Verdict => ({ valid: false, line, reason });
  for await (const text of lines) {
    line++;
    if (text.trim() === "") continue;
    if (head) return fault("It follows the head, which ends a ledger.");
    const { whole, link } = parseLine(text.trim()) ?? {};
    if (!whole || !link) return fault("It is no entry of a ledger.");
    if (!isSigned(whole)) return fault("The entry was changed, or another key signed it.");
    if (link.seq !== seq + 1) return fault(`Entry ${seq + 1} is missing or out of order.`);
    if (link.previous !== previous) return fault("The entry does not follow the one before it.");
    if (link.type === "head") head = link;
    else [seq, previous] = [link.seq, digestOf(whole)];
  }
  if (!head)
    return fault(
      "The signed head is missing, so entries may have been cut off the end. One answer of the API stops at 5,000; the console and `fleetsweep ledger download` get them all.",
    );
  return { valid: true, chain: head.chain, entries: seq, complete_at: head.written_at };
}
