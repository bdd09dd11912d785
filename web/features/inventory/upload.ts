import { createEffect, createSignal } from "solid-js";
import type { FileReading } from "../../../worker/contract/inventory/inventory.ts";
import type { ColumnChoice, DateOrder } from "../../../worker/contract/inventory/values.ts";
import { chunksOf, leanFile } from "../../../worker/contract/inventory/without-history.ts";
import { api, type Params, withParams } from "../../api/client.ts";
import { ApiError } from "../../api/errors.ts";

export const FILE_TYPES = ".csv,.tsv,.txt,.xlsx,.zip,.json,.ndjson,.jsonl,.gz";

/** What the user has said about how to read a file. */
export interface Reading {
  sheet?: string;
  header_row?: number;
  columns?: ColumnChoice;
  accept_near_misses?: boolean;
  date_order?: DateOrder | "";
  rename?: boolean;
}

export function paramsOf({ columns, ...others }: Reading): Params {
  return { ...others, columns: columns && JSON.stringify(columns) };
}

export interface Upload {
  bytes: Blob;
  params: Params;
}

export function sendUpload<T>(path: string, { bytes, params }: Upload, signal?: AbortSignal): Promise<T> {
  return api.post(withParams(path, params), bytes, { signal });
}

export interface Preview<T> {
  /** The answer for the input as it is now, with the very bytes that it was given. */
  current: () => { answer: T; upload: Upload } | undefined;
  /** The last answer. It stays while the next one loads, so that the dialog does not jump. */
  shown: () => T | undefined;
  /** The last that was known of the file's columns, from an answer or from a refusal. */
  file: () => FileReading | undefined;
  error: () => unknown;
  pending: () => boolean;
  retry: () => void;
}

const TYPING_PAUSE_MS = 400;

/** A copy, since a file that is saved again on disk can no longer be read, let alone as it was previewed. */
async function copyOf(input: Blob | string): Promise<Blob> {
  return new Blob([await leanFile(chunksOf(new Blob([input]).stream()))]);
}

/** The server's refusal tells the columns if choosing among them would help. */
function readingIn(error: unknown): FileReading | undefined {
  return error instanceof ApiError ? (error.body.file as FileReading | undefined) : undefined;
}

interface State<T> {
  answer?: T;
  upload?: Upload;
  file?: FileReading;
  error?: unknown;
  pending?: true;
}

/** Sends a file or a text whenever it or its options change. */
export function createPreview<T extends { file: FileReading }>(
  path: string,
  input: () => Blob | string | undefined,
  params: () => Params,
): Preview<T> {
  const [state, setState] = createSignal<State<T>>({});
  const [round, setRound] = createSignal(0);
  // Unpacking a large export takes a while, so it is not done again for each option.
  let copy: { of: Blob | string; bytes: Promise<Blob> } | undefined;

  createEffect(
    () => ({ given: input(), options: params(), round: round() }),
    ({ given, options }) => {
      if (!given) return void setState({});
      const isSame = copy?.of === given;
      setState(({ answer, file }) => ({ answer, file, pending: true }));
      const abort = new AbortController();
      const ask = async () => {
        if (copy?.of !== given) copy = { of: given, bytes: copyOf(given) };
        const upload = { bytes: await copy.bytes, params: options };
        const answer = await sendUpload<T>(path, upload, abort.signal);
        return { upload, answer, file: answer.file };
      };
      const timer = setTimeout(
        async () => {
          const outcome = await ask().catch((error) => ({ error, file: readingIn(error) }));
          if (abort.signal.aborted) return;
          // A choice that is refused has to stay in reach, to be taken back.
          setState(({ file }) => ({ ...outcome, file: outcome.file ?? (isSame ? file : undefined) }));
        },
        typeof given === "string" ? TYPING_PAUSE_MS : 0,
      );
      return () => {
        clearTimeout(timer);
        abort.abort();
      };
    },
  );

  return {
    current() {
      const { answer, upload } = state();
      return answer && upload ? { answer, upload } : undefined;
    },
    shown: () => state().answer,
    file: () => state().file,
    error: () => state().error,
    pending: () => state().pending === true,
    retry: () => void setRound((count) => count + 1),
  };
}
