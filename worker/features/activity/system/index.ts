import type { Feature } from "../../../engine/feature.ts";
import { health } from "./health.ts";
import { metrics } from "./metrics.ts";
import { selfTest, selfTestJob } from "./self-test.ts";

export const system: Feature = { name: "System", routes: [health, metrics, selfTest], jobs: [selfTestJob] };
