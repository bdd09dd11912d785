import type { Feature } from "../../../engine/feature.ts";
import { cleanUp, countCleanable } from "./routes.ts";

export const cleanup: Feature = { name: "Data cleanup", routes: [cleanUp, countCleanable] };
