import type { Feature } from "../../../engine/feature.ts";
import { changeGuard, showGuard } from "./setting.ts";

export const guard: Feature = { name: "Deleting devices", routes: [showGuard, changeGuard] };
