import type { RowNote } from "../../../contract/inventory/inventory.ts";
import { quoted } from "../files/cells.ts";
import { type Finder, keyFor } from "../lookup.ts";
import type { Known } from "./identify.ts";
import type { Change } from "./plan.ts";

const NOUNS = { hardware_id: "serial number", alias: "alias" } as const;

/** The changes that give a device a serial number or a name much like another's, in the fleet or in the file. */
export function findNearTwins(find: Finder<Known>, changes: Change[]): RowNote[] {
  const earlier = new Map<string, { row: number; text: string }>();
  return changes.flatMap(({ row, kind, device, values }) => {
    if (kind === "app") return [];
    const details = (["hardware_id", "alias"] as const).flatMap((field) => {
      const text = values[field];
      // A DevEUI tells sensors apart, and many share a name.
      if (!text || (field === "alias" && kind !== "android")) return [];
      const key = `${field} ${keyFor(field, text, "loose") || text}`;
      const [twin, rival] = [find(field, text, "loose").find((other) => other !== device), earlier.get(key)];
      earlier.set(key, rival ?? { row, text });
      const like = `The ${NOUNS[field]} ${quoted(text)} is like`;
      if (twin) return `${like} that of the device ${quoted(twin.alias)}.`;
      return rival ? `${like} ${quoted(rival.text)} in row ${rival.row}.` : [];
    });
    return details.slice(0, 1).map((detail) => ({ row, detail }));
  });
}
