import type { TagResponse } from "../../worker/contract/fleet/bulk.ts";
import { formatCount } from "../../worker/platform/errors.ts";
import { CliError } from "../errors.ts";
import { counted, EXIT_PARTIAL, note, type OutputFlags, printResult } from "../output.ts";
import { openApi, type ServerFlags } from "../remote/target.ts";
import { type SelectFlags, selectDevices, unmatched } from "./select.ts";

interface Flags extends ServerFlags, OutputFlags, SelectFlags {
  add?: string[];
  remove?: string[];
  expectedCount?: number;
}

export function collectTags(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(",")];
}

export async function tagDevices(ids: string[], flags: Flags): Promise<void> {
  const { add, remove, expectedCount } = flags;
  if (!add && !remove) throw new CliError("Give --add or --remove. --tag only chooses devices.");
  const api = await openApi(flags);
  const chosen = await selectDevices(api, ids, flags);
  const { selection_id, total_count } = chosen;
  const { changed } = await api.json<TagResponse>("/admin/devices/tags", {
    body: { selection_id, add, remove, expected_count: expectedCount },
  });
  const left = unmatched(chosen);
  printResult(flags, { changed, total_count, ...left }, [
    `Changed the tags of ${formatCount(changed)} of ${counted(total_count, "device")}.`,
  ]);
  // A device that was meant to get a tag may depend on it to be spared.
  const missed = Object.values(left).flat().length;
  if (missed === 0) return;
  if (!flags.json) note(`${counted(missed, "name")} chose no device. --json lists them.`);
  process.exitCode = EXIT_PARTIAL;
}
