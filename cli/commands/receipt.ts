import { createHash, createPublicKey } from "node:crypto";
import { createReadStream } from "node:fs";
import { Command } from "commander";
import { RECEIPT_FORMAT, type Receipt, type ReceiptKey } from "../../worker/contract/deletion/receipts.ts";
import { verifyDocument } from "../../worker/platform/signing.ts";
import { CliError } from "../errors.ts";
import { readText, writeWhole } from "../files.ts";
import { counted, type OutputFlags, printResult, table } from "../output.ts";
import { Api } from "../remote/api.ts";
import { operationPath, totalRows } from "../remote/operations.ts";
import { openApi, type ServerFlags, urlOf } from "../remote/target.ts";
import { command, withServerFlags, withUrlFlags } from "./flags.ts";

const MAX_RECEIPT_BYTES = 32_000_000;
const MAX_KEY_FILE_BYTES = 64_000;

type Flags = ServerFlags & OutputFlags;

function fetchKey(flags: ServerFlags): Promise<ReceiptKey> {
  return new Api(urlOf(flags)).json("/api/receipt-key");
}

async function readPublicKey(path: string): Promise<string> {
  const text = (await readText(path, MAX_KEY_FILE_BYTES)).trim();
  try {
    const saved = text.startsWith("{") ? JSON.parse(text) : { public_key: text };
    // A forger would put a key of their own into the receipt.
    const isReceipt = "signature" in saved;
    if (!isReceipt && createPublicKey(saved.public_key).asymmetricKeyType === "ed25519")
      return saved.public_key;
  } catch {
    // Whatever is wrong with it, the advice is the same.
  }
  throw new CliError(`${path} is no Ed25519 public key. Save one with \`fleetsweep receipt key\`.`);
}

async function readReceipt(path: string): Promise<Receipt> {
  const text = await readText(path, MAX_RECEIPT_BYTES);
  try {
    const receipt = JSON.parse(text);
    if (receipt.format === RECEIPT_FORMAT) return receipt;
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
  const key = publicKey === undefined ? (await fetchKey(flags)).public_key : await readPublicKey(publicKey);
  const reject = (reason: string): void => {
    printResult(flags, { valid: false, reason }, [`NOT VALID. ${reason}`]);
    process.exitCode = 1;
  };
  if (!verifyDocument(key, receipt)) return reject("The receipt was changed, or another key signed it.");
  if (devices !== undefined && (await sha256Of(devices)) !== receipt.devices_sha256) {
    return reject(`The receipt is genuine, but ${devices} is not the device list that it covers.`);
  }
  const { devices: _, signature: __, ...facts } = receipt;
  printResult(flags, { valid: true, device_list_checked: devices !== undefined, ...facts }, [
    `Valid, by the key from ${publicKey ?? urlOf(flags)}.`,
    ...table(
      [
        ["Operation", `${receipt.operation_id} (${receipt.status})`],
        ["Project", receipt.project.name],
        [
          "Deleted",
          `${counted(receipt.deleted, "device")} at ${receipt.deleted_at}, by ${receipt.requested_by.name}`,
        ],
        ["Purged", `${counted(totalRows(receipt.rows_deleted), "row")}, verified at ${receipt.verified_at}`],
        ...(devices === undefined ? [] : [["Device list", `${devices} matches`]]),
      ],
      "  ",
    ),
  ]);
}

async function download(id: string, flags: Flags & { output: string; devices?: string }): Promise<void> {
  const api = await openApi(flags);
  const { output, devices = null } = flags;
  await writeWhole(output, api.download(operationPath(id, "receipt")));
  if (devices) await writeWhole(devices, api.download(operationPath(id, "receipt/devices")));
  printResult(flags, { receipt: output, devices }, [`Saved ${output}${devices ? ` and ${devices}` : ""}.`]);
}

async function showKey(flags: Flags): Promise<void> {
  const key = await fetchKey(flags);
  printResult(flags, key, key.public_key.trim().split("\n"));
}

export const receiptCommand: Command = new Command("receipt")
  .description("fetch and check the signed receipts of deletes")
  .addCommand(
    withUrlFlags(command("verify", "check a receipt's signature"))
      .argument("<file>", "the receipt, or - for standard input")
      .option(
        "--public-key <file>",
        "check offline with this key, as PEM or JSON (default: ask the server for its key)",
      )
      .option("--devices <file>", "also check that this is the device list that the receipt covers")
      .action(verify),
  )
  .addCommand(
    withServerFlags(command("download", "save the receipt of a verified purge"))
      .argument("<operation-id>")
      .requiredOption("-o, --output <file>", "where to save it")
      .option("--devices <file>", "also save the list of its devices")
      .action(download),
  )
  .addCommand(withUrlFlags(command("key", "print the public key that verifies receipts")).action(showKey));
