import type { Feature } from "../../engine/feature.ts";
import { cleanup } from "./cleanup/index.ts";
import { deviceDeletes } from "./devices/index.ts";
import { deviceExports } from "./exports/index.ts";
import { guard } from "./guard/index.ts";
import { history } from "./history/index.ts";
import { ledger } from "./ledger/index.ts";
import { receipts } from "./receipts/index.ts";
import { rules } from "./rules/index.ts";
import { trace } from "./trace/index.ts";

export const deletion: readonly Feature[] = [
  deviceDeletes,
  guard,
  cleanup,
  history,
  rules,
  deviceExports,
  receipts,
  trace,
  ledger,
];
