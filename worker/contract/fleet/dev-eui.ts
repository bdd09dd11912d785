const MAX_DEV_EUI_CHARS = 32;

/** A DevEUI as it is stored: 16 upper-case hex digits. People also write it with colons, dashes or spaces. */
export function normalizeDevEui(text: string): string | undefined {
  const written = text.trim();
  if (written.length > MAX_DEV_EUI_CHARS) return undefined;
  const digits = written.replace(/[:\- ]/g, "");
  return /^[0-9a-f]{16}$/i.test(digits) ? digits.toUpperCase() : undefined;
}

export const DEV_EUI_FORM = "16 hex digits, such as 0123456789ABCDEF or 01:23:45:67:89:ab:cd:ef";
