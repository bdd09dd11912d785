import type { PurgePlan } from "../../../engine/purge/plan.ts";

export const FRAMES = "lorawan_frames";

export const lorawanHistory: PurgePlan = [{ name: FRAMES, timeColumn: "arrived_at" }];
