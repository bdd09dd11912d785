import type { Feature } from "../registry.ts";
import { access } from "./access/index.ts";
import { activity } from "./activity/index.ts";
import { deletion } from "./deletion/index.ts";
import { fleet } from "./fleet/index.ts";
import { inventory } from "./inventory/index.ts";
import { policies } from "./policies/index.ts";
import { sources } from "./sources/index.ts";

/** Each may import those before it. Their sidebar entries, tabs and actions come in this order. */
export const FEATURES: Feature[] = [access, fleet, sources, policies, inventory, deletion, activity].flat();
