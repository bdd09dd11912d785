import { isUuid } from "../fields.ts";

const MAX_DEV_EUI_CHARS = 32;

/** A DevEUI as it is stored: 16 upper-case hex digits. People also write it with colons, dashes or spaces. */
export function normalizeDevEui(text: string): string | undefined {
  const written = text.trim();
  if (written.length > MAX_DEV_EUI_CHARS) return undefined;
  const digits = written.replace(/[:\- ]/g, "");
  return /^[0-9a-f]{16}$/i.test(digits) ? digits.toUpperCase() : undefined;
}

/** For text that outlives a device, where only a hash of its DevEUI may stay. A device id is left whole. */
export function maskDevEuis(text: string): string {
  return isUuid(text) ? text : text.replace(/[0-9a-f]{2}([:\- ]?[0-9a-f]{2}){7}/gi, "[16 hex digits]");
}

export const DEV_EUI_FORM = "16 hex digits, such as 0123456789ABCDEF or 01:23:45:67:89:ab:cd:ef";
