import type { SQL } from "drizzle-orm";
import { android } from "./android/index.ts";
import { apps } from "./apps/index.ts";
import { lorawan } from "./lorawan/index.ts";
import type { HistoryTable, Source } from "./source.ts";

export const sources: readonly Source[] = [android, lorawan, apps];

/** Every table that keeps a device's id. A test reads the catalog and fails if one is missing here. */
export const historyTables: readonly HistoryTable[] = sources.flatMap(({ history }) => history);

export const tombstones: readonly SQL[] = sources.flatMap((source) => source.tombstones ?? []);
