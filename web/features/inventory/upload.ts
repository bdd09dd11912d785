import { createEffect, createSignal } from "solid-js";
import { MAX_FILE_BYTES } from "../../../worker/contract/inventory/values.ts";
import { api, type Params, withParams } from "../../api/client.ts";
import { formatBytes } from "../../ui/format.ts";

export const FILE_TYPES = ".csv,.tsv,.txt,.xlsx,.zip";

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
  error: () => unknown;
  pending: () => boolean;
  retry: () => void;
}

const TYPING_PAUSE_MS = 400;

/** A copy, since a file that is saved again on disk can no longer be read, let alone as it was previewed. */
async function copyOf(input: Blob | string): Promise<Blob> {
  const blob = new Blob([input]);
  if (blob.size > MAX_FILE_BYTES) {
    throw new Error(
      `This is ${formatBytes(blob.size)} and the limit is ${formatBytes(MAX_FILE_BYTES)}. Split it.`,
    );
  }
  return new Blob([await blob.arrayBuffer()]);
}

/** Sends a file or a text whenever it or its options change. */
export function createPreview<T>(
  path: string,
  input: () => Blob | string | undefined,
  params: () => Params,
): Preview<T> {
  const [state, setState] = createSignal<{ answer?: T; upload?: Upload; error?: unknown; pending?: true }>(
    {},
  );
  const [round, setRound] = createSignal(0);

  createEffect(
    () => ({ given: input(), options: params(), round: round() }),
    ({ given, options }) => {
      if (!given) return void setState({});
      setState(({ answer }) => ({ answer, pending: true }));
      const abort = new AbortController();
      const ask = async () => {
        const upload = { bytes: await copyOf(given), params: options };
        return { upload, answer: await sendUpload<T>(path, upload, abort.signal) };
      };
      const timer = setTimeout(
        async () => {
          const outcome = await ask().catch((error) => ({ error }));
          if (!abort.signal.aborted) setState(outcome);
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
    error: () => state().error,
    pending: () => state().pending === true,
    retry: () => void setRound((count) => count + 1),
  };
}
