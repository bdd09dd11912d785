import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { text } from "node:stream/consumers";
import { afterEach, expect, test, vi } from "vitest";
import { createLauncher } from "../../cli/stack/postgres-launcher.ts";
import { tempDir } from "../support/temp-dir.ts";

afterEach(() => void vi.unstubAllEnvs());

async function versionChosenFrom(versions) {
  using dir = tempDir();
  chmodSync(dir.path, 0o755);
  const folders = versions.map((version) => {
    const folder = join(dir.path, version);
    mkdirSync(folder);
    for (const program of ["postgres", "initdb"])
      writeFileSync(join(folder, program), `#!/bin/sh\necho "postgres (PostgreSQL) ${version}"`, {
        mode: 0o755,
      });
    return folder;
  });
  vi.stubEnv("PATH", [...folders, "/usr/bin", "/bin"].join(delimiter));
  using launcher = await createLauncher(dir.path, join(dir.path, "postgres"));
  return await text(launcher.spawn("postgres", dir.path, ["--version"], ["ignore", "pipe", "ignore"]).stdout);
}

test("an installed Postgres is used only if it can open the data folder", async () => {
  expect(await versionChosenFrom(["17.99", "18.99", "19.99"])).toContain(" 18.99");
  expect(await versionChosenFrom(["17.99"])).toMatch(/ 18\.(?!99)/);
});
