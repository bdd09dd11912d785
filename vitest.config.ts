import { defineConfig } from "vitest/config";

const ALONE = ["test/cli/**/*.test.ts", "test/faults/**/*.test.ts"];
const hookTimeout = 120_000;

export default defineConfig({
  test: {
    globalSetup: "test/support/global-setup.ts",
    maxWorkers: 2,
    // They run in the order of their names, so the longest files are not the last.
    projects: [
      // These start many processes, and some change their own process's globals.
      { test: { name: "alone", include: ALONE, testTimeout: 600_000, hookTimeout } },
      // These only talk to an app of their own, so they share loaded modules, which saves a second a file.
      {
        test: {
          name: "shared",
          include: ["test/**/*.test.ts"],
          exclude: ALONE,
          isolate: false,
          testTimeout: 60_000,
          hookTimeout,
        },
      },
    ],
  },
});
