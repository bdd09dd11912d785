import { open } from "node:fs/promises";
import { Command } from "commander";
import { formatCount } from "../../worker/platform/errors.ts";
import { CliError, errorMessage } from "../errors.ts";
import { writeWhole } from "../files.ts";
import { checkChain, parseLine } from "../ledger/check-chain.ts";
import { type OutputFlags, printResult } from "../output.ts";
import type { Api } from "../remote/api.ts";
import { loadVerifier, publicKeyOption } from "../remote/keys.ts";
import { openApi, type ServerFlags } from "../remote/target.ts";
import { command, notBlank, withServerFlags, withUrlFlags } from "./flags.ts";

type Flags = ServerFlags & OutputFlags;

/** Not readline, which also breaks at U+2028, and an alias may hold that. */
async function* linesOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of bytes) {
    const [first = "", ...others] = decoder.decode(chunk, { stream: true }).split("\n");
    rest += first;
    for (const next of others) {
      yield rest;
      rest = next;
    }
  }
  if (rest) yield rest;
}

/** A long ledger comes in several answers, and only the last has the head. */
async function* wholeLedger(api: Api, path: string): AsyncGenerator<Uint8Array> {
  for (let after = 0; ; ) {
    let last = "";
    for await (last of linesOf(api.download(path, { after: String(after) }))) yield Buffer.from(`${last}\n`);
    const link = parseLine(last)?.link;
    if (!link || link.type === "head" || link.seq <= after) return;
    after = link.seq;
  }
}

async function download(flags: Flags & { output: string; installation?: boolean }): Promise<void> {
  const path = flags.installation ? "/admin/ledger/installation" : "/admin/ledger";
  await writeWhole(flags.output, wholeLedger(await openApi(flags), path));
  printResult(flags, { ledger: flags.output }, [`Saved ${flags.output}.`]);
}

async function openInput(file: string): Promise<AsyncIterable<Uint8Array>> {
  if (file === "-") return process.stdin;
  const handle = await open(file).catch((error) => {
    throw new CliError(`Cannot read ${file}: ${errorMessage(error)}`);
  });
  return handle.createReadStream();
}

async function verify(file: string, flags: Flags & { publicKey?: string }): Promise<void> {
  const isSigned = await loadVerifier(flags);
  const verdict = await checkChain(linesOf(await openInput(file)), isSigned);
  printResult(flags, verdict, [
    verdict.valid
      ? `Valid. The ledger of ${verdict.chain} was complete at ${verdict.complete_at}. Entries: ${formatCount(verdict.entries)}.`
      : `NOT VALID. Line ${verdict.line}: ${verdict.reason}`,
  ]);
  if (!verdict.valid) process.exitCode = 1;
}

export const ledgerCommand: Command = new Command("ledger")
  .description("fetch and check the signed record of deletes that is kept outside the database")
  .addCommand(
    withUrlFlags(command("verify", "find a changed, missing or reordered entry"))
      .argument("<file>", "a downloaded ledger, or - for standard input")
      .addOption(publicKeyOption())
      .action(verify),
  )
  .addCommand(
    withServerFlags(command("download", "save the project's ledger"))
      .requiredOption("-o, --output <file>", "where to save it", notBlank)
      .option("--installation", "the ledger of deleted users and revoked keys instead")
      .action(download),
  );
