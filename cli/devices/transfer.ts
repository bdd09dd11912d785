import { createInterface } from "node:readline/promises";
import { pipeline } from "node:stream/promises";
import type { DeviceList } from "../../worker/contract/fleet/devices.ts";
import type { FileReading, ImportResult } from "../../worker/contract/inventory/inventory.ts";
import { CliError, errorCode } from "../errors.ts";
import { writeWhole } from "../files.ts";
import {
  counted,
  EXIT_PARTIAL,
  note,
  type OutputFlags,
  print,
  printResult,
  someOf,
  table,
} from "../output.ts";
import { Progress } from "../progress.ts";
import { openApi, type ServerFlags } from "../remote/target.ts";
import { type FileFlags, fileQueryOf, readInventory } from "./file-flags.ts";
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

function describeRenames({ renamed, changes }: ImportResult): string {
  const renames = changes.flatMap(({ fields }) =>
    fields.flatMap(({ field, from, to }) => (field === "alias" && from ? `${from} to ${to}` : [])),
  );
  return someOf(renames, renamed);
}

/** Only a person at a terminal is asked. A script is told, and goes on. */
async function announceRenames(preview: ImportResult, asks: boolean): Promise<void> {
  if (preview.renamed === 0) return;
  note(`This renames ${counted(preview.renamed, "device")}: ${describeRenames(preview)}.`);
  if (!asks || !process.stdin.isTTY || !process.stdout.isTTY) return;
  using lines = createInterface({ input: process.stdin, output: process.stderr });
  if (/^y(es)?$/i.test((await lines.question("Go on? [y/N] ")).trim())) return;
  throw new CliError("Nothing was imported. With --no-rename, devices keep their aliases.");
}

export async function importDevices(
  file: string,
  flags: Flags & FileFlags & { dryRun?: boolean; dateOrder?: string; rename: boolean; yes?: boolean },
): Promise<void> {
  const api = await openApi(flags);
  const body = await readInventory(file);
  const query = { ...fileQueryOf(flags), date_order: flags.dateOrder, rename: flags.rename && undefined };
  const send = (dry_run?: boolean): Promise<ImportResult> =>
    api.json("/admin/devices/import", { query: { ...query, dry_run }, body });
  if (flags.rename && !flags.dryRun) await announceRenames(await send(true), !flags.yes && file !== "-");
  const result = await send(flags.dryRun);
  const { created, updated, unchanged, errors, near_twins } = result;
  printResult(flags, result, [
    `${result.dry_run ? "Dry run: " : ""}${created} created, ${updated} updated, ${unchanged} unchanged, ${counted(errors.length, "row")} left out.`,
    ...table(
      [
        ...describeReading(result.file),
        ...(result.renamed > 0 ? [["Renames", describeRenames(result)]] : []),
        ...near_twins.map(({ row, detail }) => ["Near twin", `Row ${row}: ${detail}`]),
        ...errors.map(({ row, detail }) => [`Row ${row}`, detail]),
      ],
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
