import type { Feature } from "../../registry.ts";
import { cleanup } from "./cleanup/index.ts";
import { devices } from "./devices/index.ts";
import { guard } from "./guard/index.ts";
import { proof } from "./proof/index.ts";
import { rules } from "./rules/index.ts";
import { trace } from "./trace/index.ts";

export const deletion: Feature[] = [devices, guard, proof, cleanup, rules, trace];
