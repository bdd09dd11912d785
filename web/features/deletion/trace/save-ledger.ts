import type { LedgerLink } from "../../../../worker/contract/deletion/ledger.ts";
import { api, withParams } from "../../../api/client.ts";
import { project } from "../../../api/session.ts";
import { save } from "../../../ui/save.ts";

/** Reads back from the end, as a whole answer may be too long for a string. */
async function lastLink(answer: Blob, bytes = 1024): Promise<LedgerLink | undefined> {
  const tail = (await answer.slice(-bytes).text()).trimEnd();
  const start = tail.lastIndexOf("\n") + 1;
  if (start === 0 && bytes < answer.size) return lastLink(answer, bytes * 8);
  return tail ? JSON.parse(tail.slice(start)) : undefined;
}

/** A long ledger comes in several answers, and only the last has the head. If one fails, nothing is saved. */
export async function saveLedger(): Promise<void> {
  const chain = project()?.id;
  const answers: Blob[] = [];
  for (let after = 0; ; ) {
    const answer = await api.file(withParams("/admin/ledger", { after }));
    if (project()?.id !== chain) throw new Error("The project changed, so the ledger was not saved.");
    answers.push(answer);
    const link = await lastLink(answer);
    if (!link || link.type === "head" || link.seq <= after) break;
    after = link.seq;
  }
  save(new Blob(answers, { type: "application/x-ndjson" }), `fleetsweep-ledger-${chain}.ndjson`);
}
