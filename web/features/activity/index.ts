import type { Feature } from "../../registry.ts";
import { audit } from "./audit/index.ts";
import { operations } from "./operations/index.ts";
import { overview } from "./overview/index.ts";
import { reference } from "./reference/index.ts";
import { webhooks } from "./webhooks/index.ts";

export const activity: Feature[] = [overview, operations, audit, webhooks, reference];
