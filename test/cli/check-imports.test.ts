import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../cli/paths.ts";
import { checkImports } from "../../scripts/check-imports.ts";
import { tempDir } from "../support/temp-dir.ts";

function treeOf(files) {
  const dir = tempDir();
  for (const [file, source] of Object.entries<string>(files)) {
    mkdirSync(dirname(join(dir.path, file)), { recursive: true });
    writeFileSync(join(dir.path, file), source);
  }
  return dir;
}

const treeWith = (file, source) => treeOf({ [file]: source });

test.each([
  ["worker/engine/a.ts", 'import { b } from "../features/b.ts";'],
  ["worker/db/a.ts", 'import type { B } from "../engine/b.ts";'],
  ["worker/platform/a.ts", 'export * from "../db/b.ts";'],
  ["worker/contract/a.ts", 'export { b } from "../platform/b.ts";'],
  ["worker/features/fleet/a.ts", 'await import("../../http/app.ts");'],
  ["worker/features/a.ts", 'type B = import("../index.ts").B;'],
  ["worker/platform/a.ts", 'import { B } from "../../durable-objects/b.ts";'],
  ["worker/index.ts", 'import "../cli/b.ts";'],
  ["worker/index.ts", 'import "../web/b.ts";'],
  ["durable-objects/a.ts", 'import "../worker/db/b.ts";'],
  ["web/a.tsx", 'import "../worker/contract/../platform/b.ts"; const a = <p />;'],
  ["cli/a.ts", 'import "../worker/features/b.ts";'],
  ["worker/helpers/a.ts", ""],
  ["worker/features/reports/a.ts", ""],
  ["worker/features/fleet/a.ts", 'import "../deletion/b.ts";'],
  ["worker/features/access/users/a.ts", 'import type { B } from "../../fleet/b.ts";'],
  ["worker/features/activity/a.ts", 'import "../index.ts";'],
  ["worker/features/sources/apps/a.ts", 'import "../android/b.ts";'],
  ["web/features/fleet/a.tsx", 'lazy(() => import("../deletion/b.tsx"));'],
  ["web/features/reports/a.ts", ""],
  ["web/table/a.ts", 'import "../features/fleet/b.ts";'],
])("refuses %s: %s", (file, source) => {
  using tree = treeWith(file, source);
  expect(checkImports(tree.path)).toEqual([expect.stringContaining(file)]);
});

test.each([
  ["worker/http/a.ts", 'import "../features/b.ts"; import "../services.ts"; import "hono";'],
  ["worker/features/a.ts", 'import "../contract/b.ts"; import "../../durable-objects/b.ts";'],
  ["worker/platform/a.ts", 'import type { B } from "../../durable-objects/b.ts";'],
  ["durable-objects/a.ts", 'import "../worker/platform/b.ts";'],
  ["worker/features/deletion/a.ts", 'import "../sources/apps/b.ts"; import "./rules/b.ts";'],
  ["web/ui/a.tsx", 'import "../../worker/contract/b.ts"; // import "../../cli/b.ts"'],
  ["web/features/deletion/a.ts", 'import "../fleet/b.ts"; import "../../registry.ts";'],
])("allows %s: %s", (file, source) => {
  using tree = treeWith(file, source);
  expect(checkImports(tree.path)).toEqual([]);
});

test.each([
  [
    "files",
    {
      "web/a.ts": 'import "./b.ts";',
      "web/b.ts": 'import "./c.ts";',
      "web/c.ts": 'import type { A } from "./a.ts";',
    },
  ],
  [
    "folders",
    {
      "worker/features/deletion/rules/a.ts": 'import "../exports/a.ts";',
      "worker/features/deletion/exports/b.ts": 'import "../rules/b.ts";',
    },
  ],
])("refuses a circle of %s", (_, files) => {
  using tree = treeOf(files);
  expect(checkImports(tree.path)).toEqual([expect.stringContaining("is a circle")]);
});

test("the command exits with 1 on a fault", () => {
  using tree = treeWith("web/a.ts", 'import "../cli/b.ts";');
  const run = spawnSync(process.execPath, [join(ROOT, "scripts/check-imports.ts"), tree.path]);
  expect(run.status).toBe(1);
  expect(String(run.stdout)).toContain("web may not import cli");
});
