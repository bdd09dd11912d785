import { Command, Option } from "commander";
import { DEVICE_SORT_KEYS } from "../../worker/contract/fleet/values.ts";
import { DATE_ORDERS } from "../../worker/contract/inventory/values.ts";
import { DEFAULT_PAGE_ROWS, MAX_SELECTION_DEVICES } from "../../worker/contract/limits.ts";
import { deleteDevices } from "../devices/delete.ts";
import { withFileFlags } from "../devices/file-flags.ts";
import { withFilterFlags } from "../devices/filter-flags.ts";
import { futureTime } from "../devices/future-time.ts";
import { listDevices } from "../devices/list.ts";
import { collectTags, tagDevices } from "../devices/tag.ts";
import { traceDevice } from "../devices/trace.ts";
import { exportDevices, importDevices } from "../devices/transfer.ts";
import { command, notBlank, wholeNumber, withServerFlags } from "./flags.ts";

/** A list is held in memory to line its columns up. An export is not, and has no limit. */
const MAX_LISTED_DEVICES = 100_000;
const MAX_TIMEOUT_SECONDS = 7 * 86_400;

const list = withServerFlags(command("list", "show the devices that match"))
  .option("--limit <n>", "how many at most", wholeNumber(1, MAX_LISTED_DEVICES), DEFAULT_PAGE_ROWS)
  .addOption(
    new Option("--sort <key>", "a leading minus reverses the order").choices(
      DEVICE_SORT_KEYS.flatMap((key) => [key, `-${key}`]),
    ),
  )
  .action(listDevices);

const trace = withServerFlags(command("trace", "find a deleted device, and who deleted it, when and why"))
  .argument("<name>", "its id, alias, serial or DevEUI", notBlank)
  .option("--limit <n>", "how many at most", wholeNumber(1, MAX_LISTED_DEVICES), DEFAULT_PAGE_ROWS)
  .action(traceDevice);

const importFile = withServerFlags(command("import", "add and update devices from an inventory file"))
  .argument("<file>", "CSV, a workbook, JSON or the export made before a delete; - for standard input")
  .option("--dry-run", "report what would change")
  .option("--no-rename", "let known devices keep their aliases")
  .option("--yes", "do not ask before renaming devices")
  .addOption(new Option("--date-order <order>", "how to read 03/04/2026").choices(DATE_ORDERS))
  .action(importDevices);

const exportFile = withServerFlags(command("export", "write the devices that match as CSV"))
  .option("-o, --output <file>", "where to write (default: standard output)", notBlank)
  .action(exportDevices);

/** The ways to choose devices, beside the filter. */
function selecting(name: string, description: string): Command {
  return withFileFlags(withServerFlags(command(name, description)))
    .argument("[ids...]", "device ids, in place of a filter")
    .option(
      "--from-list <file>",
      "the devices that a list, CSV or workbook names; - for standard input",
      notBlank,
    )
    .option("--all", "the whole fleet")
    .option(
      "--expected-count <n>",
      "stop unless exactly n devices are selected",
      wholeNumber(0, MAX_SELECTION_DEVICES),
    );
}

const tag = selecting("tag", "add and remove tags")
  .option("--add <tags>", "comma-separated", collectTags)
  .option("--remove <tags>", "comma-separated", collectTags)
  .action(tagDevices);

const remove = selecting("delete", "preview, confirm and delete devices, and purge their history")
  .option("--dry-run", "show the preview and stop")
  .option("--yes", "do not ask for the phrase; needs --expected-count")
  .addOption(new Option("--keep-history", "do not purge the devices' history").conflicts(["wait", "receipt"]))
  .option("--export", "have the server export the devices and their history before the purge")
  .option("--spare-checked-in", "skip devices that check in after they were selected")
  .option("--no-spare-checked-in", "delete those too; --not-before spares them otherwise")
  .option("--reason <text>", "why, for the operation, the audit log and the receipt", notBlank)
  .addOption(
    new Option("--not-before <time>", "delete later: a date, a time, or a span such as 12h or 7d")
      .argParser(futureTime)
      .conflicts(["wait", "receipt"]),
  )
  .option("--wait", "wait until the purge is verified")
  .option("--receipt <file>", "wait, and save the signed receipt", notBlank)
  .option("--timeout <seconds>", "how long to wait", wholeNumber(1, MAX_TIMEOUT_SECONDS), 3600)
  .action(deleteDevices);

export const devicesCommand: Command = new Command("devices")
  .description("list, import, export, tag and delete devices, and trace deleted ones")
  .addCommand(withFilterFlags(list))
  .addCommand(withFileFlags(importFile))
  .addCommand(withFilterFlags(exportFile))
  .addCommand(withFilterFlags(tag))
  .addCommand(withFilterFlags(remove))
  .addCommand(trace);
