import { pipeline } from "node:stream/promises";
import type { DeviceList } from "../../worker/contract/fleet/devices.ts";
import type { FileReading, ImportResult } from "../../worker/contract/inventory/inventory.ts";
import { MAX_FILE_BYTES } from "../../worker/contract/inventory/values.ts";
import { CliError, errorCode } from "../errors.ts";
import { readInput, writeWhole } from "../files.ts";
import { counted, EXIT_PARTIAL, type OutputFlags, print, printResult, table } from "../output.ts";
import { Progress } from "../progress.ts";
import { openApi, type ServerFlags } from "../remote/target.ts";
import { filterOf } from "./filter-flags.ts";

type Flags = ServerFlags & OutputFlags;

const NEWLINE = 0x0a;
const QUOTE = 0x22;

/** How the server understood a file, so that a wrong guess shows. */
export function describeReading({ sheet, columns, ignored_columns, warnings }: FileReading): string[][] {
  return [
    ["Sheet", sheet ?? ""],
    ["Columns", columns.map(({ name, field }) => (name === field ? name : `${name} as ${field}`)).join(", ")],
    ["Ignored", ignored_columns.join(", ")],
    ...warnings.map((warning) => ["Warning", warning]),
  ].filter(([, text]) => text);
}

export async function importDevices(
  file: string,
  flags: Flags & { dryRun?: boolean; sheet?: string; dateOrder?: string },
): Promise<void> {
  const api = await openApi(flags);
  const body = await readInput(file, MAX_FILE_BYTES);
  const query = { dry_run: flags.dryRun, sheet: flags.sheet, date_order: flags.dateOrder };
  const result = await api.json<ImportResult>("/admin/devices/import", { query, body });
  const { created, updated, unchanged, errors } = result;
  printResult(flags, result, [
    `${result.dry_run ? "Dry run: " : ""}${created} created, ${updated} updated, ${unchanged} unchanged, ${counted(errors.length, "row")} left out.`,
    ...table(
      [...describeReading(result.file), ...errors.map(({ row, detail }) => [`Row ${row}`, detail])],
      "  ",
    ),
  ]);
  if (errors.length > 0) process.exitCode = created + updated + unchanged > 0 ? EXIT_PARTIAL : 1;
}

/** Passes CSV on, and tells how many records have ended so far, not counting the header. */
async function* countRecords(
  csv: AsyncIterable<Uint8Array>,
  onCount: (count: number) => void,
): AsyncGenerator<Uint8Array> {
  let count = -1;
  let isQuoted = false;
  for await (const chunk of csv) {
    for (const byte of chunk) {
      if (byte === QUOTE) isQuoted = !isQuoted;
      else if (byte === NEWLINE && !isQuoted) count++;
    }
    onCount(Math.max(count, 0));
    yield chunk;
  }
}

export async function exportDevices(flags: Flags & { output?: string }): Promise<void> {
  const { output } = flags;
  if (flags.json && !output)
    throw new CliError("An export is CSV. With --json, give --output for it, or use `devices list`.");
  const api = await openApi(flags);
  const filter = filterOf(flags);
  const csv = api.download("/admin/devices/export", filter);
  if (!output && process.stdout.isTTY) {
    return print(
      Buffer.concat(await Array.fromAsync(csv))
        .toString()
        .trim()
        .split("\r\n"),
    );
  }

  const { total_count } = await api.json<DeviceList>("/admin/devices", { query: { ...filter, limit: 1 } });
  let devices = 0;
  using progress = new Progress();
  const content = countRecords(csv, (count) => {
    devices = count;
    progress.show("Exporting", count, total_count ?? 0);
  });
  if (!output) {
    return pipeline(content, process.stdout).catch((error) => {
      if (errorCode(error) !== "EPIPE") throw error;
    });
  }
  await writeWhole(output, content);
  progress[Symbol.dispose]();
  printResult(flags, { file: output, devices }, [`Wrote ${counted(devices, "device")} to ${output}.`]);
}
