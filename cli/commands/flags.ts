import { Command, InvalidArgumentError, Option } from "commander";
import type { z } from "zod";
import { unwrapDatabaseUrl } from "../database.ts";

export const DEFAULT_STATE_DIR = ".fleetsweep";

export function command(name: string, description: string): Command {
  return new Command(name).description(description).option("--json", "print the result as JSON");
}

export function wholeNumber(min: number, max: number): (value: string) => number {
  return (value) => {
    if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

/** A blank is most often a shell variable that was never set. */
export function notBlank(value: string): string {
  if (value.trim() === "") throw new InvalidArgumentError("It must not be blank.");
  return value;
}

export function matching(schema: z.ZodType<string>): (value: string) => string {
  return (value) => {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    throw new InvalidArgumentError(`It ${result.error.issues[0]?.message}.`);
  };
}

function stateDirOption(): Option {
  return new Option("--state-dir <dir>", "the local instance to use when no URL is given")
    .argParser(notBlank)
    .default(DEFAULT_STATE_DIR);
}

function urlOption(): Option {
  return new Option("--url <url>", "Fleetsweep's address").env("FLEETSWEEP_URL").argParser(notBlank);
}

export function databaseUrlOption(): Option {
  return new Option("--database-url <url>", "the database; the variable keeps its password out of ps")
    .env("DATABASE_URL")
    .argParser((value) => unwrapDatabaseUrl(notBlank(value)));
}

export function withDatabaseFlags(target: Command): Command {
  return target.addOption(databaseUrlOption()).addOption(stateDirOption());
}

export function withUrlFlags(target: Command): Command {
  return target.addOption(urlOption()).addOption(stateDirOption());
}

export function withServerFlags(target: Command): Command {
  return withUrlFlags(target)
    .addOption(new Option("--key <key>", "an API key; the variable keeps it out of ps").env("FLEETSWEEP_KEY"))
    .option("--key-file <file>", "read the API key from a file, or from standard input for -");
}
