import type { Feature } from "../../engine/feature.ts";
import { audit } from "./audit/index.ts";
import { operations } from "./operations/index.ts";
import { system } from "./system/index.ts";
import { webhooks } from "./webhooks/index.ts";

export const activity: readonly Feature[] = [operations, audit, webhooks, system];
