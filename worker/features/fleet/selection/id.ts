import { randomBytes } from "node:crypto";

/** The id carries its expiry, so "expired" can be told from "unknown" after the object is cleaned up. */
export function newSelectionId(expiresAt: number): string {
  return `sel_${expiresAt.toString(36)}_${randomBytes(16).toString("hex")}`;
}

export function expiryOf(selectionId: string): number | undefined {
  const expiry = /^sel_([0-9a-z]{8,9})_[0-9a-f]{32}$/.exec(selectionId)?.[1];
  return expiry ? Number.parseInt(expiry, 36) : undefined;
}
