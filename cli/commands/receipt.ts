import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { Command, Option } from "commander";
import {
  DEVICE_RECEIPT_FORMAT,
  type DeviceReceipt,
  RECEIPT_FORMAT,
  type Receipt,
} from "../../worker/contract/deletion/receipts.ts";
import { CliError } from "../errors.ts";
import { readText, writeWhole } from "../files.ts";
import { counted, type OutputFlags, printResult, table } from "../output.ts";
import { fetchKeys, loadVerifier, pemsOf, publicKeyOption } from "../remote/keys.ts";
import { operationPath, totalRows } from "../remote/operations.ts";
import { openApi, type ServerFlags, urlOf } from "../remote/target.ts";
import { command, notBlank, withServerFlags, withUrlFlags } from "./flags.ts";

const MAX_RECEIPT_BYTES = 32_000_000;

type Flags = ServerFlags & OutputFlags;

async function readReceipt(path: string): Promise<Receipt | DeviceReceipt> {
  const text = await readText(path, MAX_RECEIPT_BYTES);
  try {
    const receipt = JSON.parse(text);
    if ([RECEIPT_FORMAT, DEVICE_RECEIPT_FORMAT].includes(receipt.format)) return receipt;
  } catch {
    // Reported below.
  }
  throw new CliError(`${path} is not a receipt: JSON whose format is ${RECEIPT_FORMAT}.`);
}

async function sha256Of(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

async function verify(file: string, flags: Flags & { publicKey?: string; devices?: string }): Promise<void> {
  const receipt = await readReceipt(file);
  const { publicKey, devices } = flags;
  const isWhole = receipt.format === RECEIPT_FORMAT;
  if (devices !== undefined && !isWhole)
    throw new CliError(`${file} is the receipt of one device, and has no list.`);
  const isSigned = await loadVerifier(flags);
  const reject = (reason: string): void => {
    printResult(flags, { valid: false, reason }, [`NOT VALID. ${reason}`]);
    process.exitCode = 1;
  };
  if (!isSigned(receipt)) return reject("The receipt was changed, or another key signed it.");
  if (isWhole && devices !== undefined && (await sha256Of(devices)) !== receipt.devices_sha256) {
    return reject(`The receipt is genuine, but ${devices} is not the device list that it covers.`);
  }
  const { devices: _, signature: __, ...facts } = { devices: null, ...receipt };
  const what = isWhole
    ? counted(receipt.deleted, "device")
    : `${receipt.device.alias} (${receipt.device.id})`;
  const purged = isWhole ? counted(totalRows(receipt.rows_deleted), "row") : "its history";
  printResult(flags, { valid: true, device_list_checked: devices !== undefined, ...facts }, [
    `Valid, by the key from ${publicKey ?? urlOf(flags)}.`,
    ...table(
      [
        ["Operation", `${receipt.operation_id}${isWhole ? ` (${receipt.status})` : ""}`],
        ["Project", receipt.project.name],
        ["Deleted", `${what} at ${receipt.deleted_at}, by ${receipt.requested_by.name}`],
        ...(receipt.reason ? [["Reason", receipt.reason]] : []),
        ...(receipt.approved_by ? [["Approved", `by ${receipt.approved_by}`]] : []),
        ["Purged", `${purged}, verified at ${receipt.verified_at}`],
        ...(devices === undefined ? [] : [["Device list", `${devices} matches`]]),
      ],
      "  ",
    ),
  ]);
}

async function download(
  id: string,
  flags: Flags & { output: string; devices?: string; device?: string },
): Promise<void> {
  const api = await openApi(flags);
  const { output, devices = null } = flags;
  await writeWhole(
    output,
    api.download(
      operationPath(id, flags.device ? `receipt/devices/${encodeURIComponent(flags.device)}` : "receipt"),
    ),
  );
  if (devices) await writeWhole(devices, api.download(operationPath(id, "receipt/devices")));
  printResult(flags, { receipt: output, devices }, [`Saved ${output}${devices ? ` and ${devices}` : ""}.`]);
}

async function showKey(flags: Flags): Promise<void> {
  const key = await fetchKeys(flags);
  printResult(
    flags,
    key,
    pemsOf(key).flatMap((pem) => pem.trim().split("\n")),
  );
}

export const receiptCommand: Command = new Command("receipt")
  .description("fetch and check the signed receipts of deletes")
  .addCommand(
    withUrlFlags(command("verify", "check a receipt's signature"))
      .argument("<file>", "the receipt, or - for standard input")
      .addOption(publicKeyOption())
      .option("--devices <file>", "also check that this is the device list that the receipt covers")
      .action(verify),
  )
  .addCommand(
    withServerFlags(command("download", "save the receipt of a verified purge"))
      .argument("<operation-id>")
      .requiredOption("-o, --output <file>", "where to save it")
      .option("--devices <file>", "also save the list of its devices")
      .addOption(
        new Option("--device <id>", "the receipt that names this device alone")
          .argParser(notBlank)
          .conflicts("devices"),
      )
      .action(download),
  )
  .addCommand(
    withUrlFlags(command("key", "print the public keys that verify receipts, the present one first")).action(
      showKey,
    ),
  );
