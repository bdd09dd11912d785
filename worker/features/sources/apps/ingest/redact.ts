import { toStorableJson } from "../../../../contract/lenient.ts";
import { MAX_NAME_CHARS } from "../../../../contract/limits.ts";
import { MAX_TRACE_HEADERS, MAX_URL_CHARS } from "../../../../contract/sources/apps/values.ts";

const REDACTED = "[redacted]";
const SECRET_NAME =
  /auth(?!or(?!i[sz]))|cookie|token|secret|passw|pwd|credential|signature|session|jwt|csrf|xsrf|key$|api.?key|^sig$/i;
const SECRET_VALUE = /^\s*(bearer|basic|digest)\s/i;

/** A parameter's name. A value may be a URL itself, encoded or not, with parameters of its own. */
const PARAMETER = /(?:[?&#;]|%3F|%26)((?:(?!%3[DF]|%26)[^=?])+)(?:=|%3D)/gi;

function redactParameter(pair: string): string {
  const secret = pair.matchAll(PARAMETER).find(([, name = ""]) => SECRET_NAME.test(name));
  return secret ? pair.slice(0, secret.index + secret[0].length) + REDACTED : pair;
}

/** Hides a URL's user and password, and each parameter that is named like a credential. */
export function redactUrl(url: string): string {
  return url.replace(/\/\/[^/?#\s]*@/g, `//${REDACTED}@`).replace(/[?&#;][^&#;]*/g, redactParameter);
}

type Pair = [name: string, value: unknown];

function parseText(text: string): Pair[] {
  try {
    const parsed = JSON.parse(text);
    if (typeof parsed === "object") return toPairs(toStorableJson(parsed));
  } catch {
    // Not JSON, so it is read as lines.
  }
  return text.split(/[\r\n]+/).flatMap((line): Pair[] => {
    const [, name, value] = /^([\w-]+):(.*)$/s.exec(line) ?? [];
    return name ? [[name, value?.trim()]] : [];
  });
}

/** What has no readable name is dropped, as nothing could tell whether it is a credential. */
function toPairs(captured: unknown): Pair[] {
  if (typeof captured === "string") return parseText(captured);
  if (typeof captured !== "object" || captured === null) return [];
  if (!Array.isArray(captured)) return Object.entries(captured);
  return captured.flatMap((item): Pair[] => {
    if (Array.isArray(item)) return typeof item[0] === "string" ? [[item[0], item[1]]] : [];
    const name = item?.name ?? item?.key;
    return typeof name === "string" ? [[name, item.value]] : toPairs(item);
  });
}

function shownValue(name: string, value: unknown): string {
  const parts = [value ?? ""].flat();
  // A nested object is not a header's value, and may be a whole set of headers with their secrets.
  const unsafe = parts.some((part) => typeof part === "object" || SECRET_VALUE.test(String(part)));
  return unsafe || SECRET_NAME.test(name) ? REDACTED : redactUrl(parts.join(", ").slice(0, MAX_URL_CHARS));
}

/**
 * Captured headers as names and text, without their credentials. SDKs send an object, pairs,
 * `{name, value}` items or raw lines, and any of these as a JSON string.
 */
export function redactHeaders(captured: unknown): Record<string, string> | undefined {
  if (captured === undefined) return undefined;
  const headers = new Map<string, string>();
  for (const [sent, value] of toPairs(captured).slice(0, MAX_TRACE_HEADERS)) {
    const name = sent.slice(0, MAX_NAME_CHARS).toWellFormed();
    const shown = shownValue(sent.trim(), value).toWellFormed();
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${shown}` : shown);
  }
  return Object.fromEntries(headers);
}
