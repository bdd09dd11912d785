import type { PolicyImport } from "../../contract/policies/import.ts";
import { type PolicyDocument, policyDocument } from "../../contract/policies/policies.ts";
import { MAX_RUN_ITEMS } from "../../contract/policies/values.ts";
import { ApiError, formatCount } from "../../platform/errors.ts";
import { validate } from "../../platform/input.ts";
import { withoutTemplate } from "./intune/cipp-template.ts";
import { fromGraph, isFromGraph } from "./intune/exported-policy.ts";
import { isObject } from "./intune/graph-objects.ts";

export interface FileEntry {
  row: number;
  document: PolicyDocument;
  /** From Microsoft Graph, as against Fleetsweep's own form. */
  isExport: boolean;
}

/** Windows PowerShell writes UTF-16 by default. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : "utf-8";
}

function parse(bytes: Uint8Array): unknown {
  const encoding = encodingOf(bytes);
  try {
    return JSON.parse(new TextDecoder(encoding, { fatal: true, ignoreBOM: false }).decode(bytes));
  } catch (error) {
    const place = /line \d+ column \d+/.exec(String(error))?.[0];
    const fault =
      error instanceof SyntaxError ? `JSON${place ? ` at ${place}` : ""}` : encoding.toUpperCase();
    throw new ApiError("InvalidFile", `The file is not valid ${fault}. Save it as JSON in UTF-8.`);
  }
}

/** Tools name their lists as they like, as in `{"filters": […]}`. */
function namedLists(file: object): unknown[] | undefined {
  const values = Object.values(file);
  return values.length > 0 && values.every(Array.isArray) ? values.flat() : undefined;
}

function entriesOf(file: unknown): unknown[] {
  const mayWrap = isObject(file) && !("@odata.type" in file);
  const held = mayWrap ? (file.policies ?? file.value ?? namedLists(file) ?? file) : file;
  const list = isObject(held) ? [held] : held;
  if (!Array.isArray(list) || list.length === 0)
    throw new ApiError(
      "InvalidFile",
      "The file holds no policy. Send one, a list, or a downloaded backup set.",
    );
  if (list.length > MAX_RUN_ITEMS) {
    throw new ApiError(
      "TooLarge",
      `The file holds ${formatCount(list.length)} policies and the limit is ${formatCount(MAX_RUN_ITEMS)}. Split it.`,
    );
  }
  return list;
}

/** Drops what only made sense where the entry came from: its ids and marks, and Intune's groups. */
function toDocument(entry: unknown): unknown {
  if (!isObject(entry)) return entry;
  if ("AdditionalProperties" in entry) {
    throw new ApiError(
      "InvalidRequest",
      "ConvertTo-Json loses values of Graph PowerShell's objects. Export this one with its ToJsonString().",
    );
  }
  if (!["name", "type", "settings"].some((key) => key in entry)) {
    throw new ApiError(
      "InvalidRequest",
      "This is neither a policy with name, type and settings nor an object from Microsoft Graph. If it is a tool's template, use Export JSON in Intune.",
    );
  }
  const { id: _id, version: _version, incomplete: _mark, withheld: _names, assignments, ...document } = entry;
  const isLocal = (assignment: unknown) => !(isObject(assignment) && "target" in assignment);
  return { ...document, assignments: Array.isArray(assignments) ? assignments.filter(isLocal) : assignments };
}

/** Reads one policy, a list, a downloaded backup set, or an export from Microsoft Graph. */
export function readPolicyFile(bytes: Uint8Array): { entries: FileEntry[]; errors: PolicyImport["errors"] } {
  const file = parse(bytes);
  const context = isObject(file) ? file["@odata.context"] : undefined;
  const entries: FileEntry[] = [];
  const errors: PolicyImport["errors"] = [];
  for (const [index, held] of entriesOf(file).entries()) {
    try {
      const entry = withoutTemplate(held);
      const isExport = isObject(entry) && isFromGraph(entry, context);
      const document = validate(
        policyDocument,
        isExport ? fromGraph(entry, context) : toDocument(entry),
        "policy",
      );
      entries.push({ row: index + 1, document, isExport });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      errors.push({ row: index + 1, reason: error.message });
    }
  }
  return { entries, errors };
}
