import type { HistoryTable } from "../source.ts";

export const FRAMES = "lorawan_frames";

export const lorawanHistory: readonly HistoryTable[] = [{ name: FRAMES, timeColumn: "arrived_at" }];
