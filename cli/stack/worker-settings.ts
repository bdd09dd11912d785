import { GENERATED_SECRETS, parseSettings, settingsSchema } from "../../worker/platform/settings.ts";
import { unwrapDatabaseUrl } from "../database.ts";
import { CliError, errorMessage } from "../errors.ts";

type Source = Record<string, string | number | boolean | undefined>;

/** The settings that `source` holds, over the generated secrets. A blank value counts as not set. */
export function workerSettings(source: Source, secret: (name: string) => string): Record<string, string> {
  const settings = Object.fromEntries(GENERATED_SECRETS.map((name) => [name as string, secret(name)]));
  for (const name of Object.keys(settingsSchema.shape)) {
    const value = String(source[name] ?? "").trim();
    if (value) settings[name] = value;
  }
  if (settings.DATABASE_URL) settings.DATABASE_URL = unwrapDatabaseUrl(settings.DATABASE_URL);
  try {
    // The Worker would start anyway and then fail every request. The database comes later.
    parseSettings({ DATABASE_URL: "postgres://user@host/database", ...settings });
  } catch (error) {
    throw new CliError(errorMessage(error));
  }
  return settings;
}
