import { copyFileSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { connect } from "../../cli/database.ts";
import { migrate } from "../../cli/migrate.ts";
import { MIGRATIONS_DIR } from "../../cli/paths.ts";
import { createDatabase } from "../support/database.ts";
import { tempDir } from "../support/temp-dir.ts";

const DAY_MS = 86_400_000;
/** Whatever the hour, its daily rules are then due, and its heartbeats and exports are still kept. */
const AGE_DAYS = 2;
const DATE = /(?<=^|\D)\d{4}-\d\d-\d\d(?=\D)|(?<=device_heartbeats_)\d{8}/g;

/** The folders here, each named for a release. */
export const RELEASES = globSync("*/release.json", { cwd: import.meta.dirname }).map(dirname);

export const readPinned = (version: string, file: string) =>
  readFileSync(join(import.meta.dirname, version, file), "utf8");

function movedBy(days: number, text: string) {
  return text.replace(DATE, (date) => {
    const day = Date.parse(date.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3"));
    const moved = new Date(day + days * DAY_MS).toISOString().slice(0, 10);
    return date.includes("-") ? moved : moved.replaceAll("-", "");
  });
}

/** A release's data and answers, with every date moved so that they were recorded two days ago. */
export function openRelease(version: string) {
  const release = JSON.parse(readPinned(version, "release.json"));
  const days = Math.floor((Date.now() - Date.parse(release.recorded_on)) / DAY_MS) - AGE_DAYS;
  const answers = movedBy(days, readPinned(version, "answers.ndjson")).trim().split("\n");
  return {
    ...release,
    answers: answers.map((line) => JSON.parse(line)),

    /** Loads the data on the release's own schema, changes it by `sql`, and migrates it. Gives the database's URL. */
    async upgrade(sql = "") {
      const url = await createDatabase({ migrated: false });
      using dir = tempDir();
      for (const name of Object.keys(release.migrations))
        copyFileSync(join(MIGRATIONS_DIR, name), join(dir.path, name));
      await migrate(url, dir.path);
      await using db = await connect(url);
      await db.query(movedBy(days, readPinned(version, "data.sql")) + sql);
      // With the release's checksums, migrating refuses a file that has been edited since.
      await db.query("update schema_migrations set checksum = $1::jsonb ->> name", [release.migrations]);
      await migrate(url);
      return url;
    },
  };
}
