import type { Noun } from "../../../ui/format.ts";

export const BACKUP_SET: Noun = ["backup set", "backup sets"];
export const RESTORE_RUN: Noun = ["restore run", "restore runs"];
