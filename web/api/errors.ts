import type { ErrorCode } from "../../worker/contract/errors.ts";
import type { Scope } from "../../worker/contract/scopes.ts";
import { describeMissing } from "./permissions.ts";

export class ApiError extends Error {
  /** 0 when no answer arrived. */
  readonly status: number;
  readonly code: ErrorCode | undefined;
  readonly requestId: string | undefined;
  /** The whole answer, for the fields that some refusals add. */
  readonly body: Record<string, unknown>;

  constructor(
    response: Response | null,
    body: { error?: ErrorCode; message?: string; request_id?: string; required_scopes?: Scope[] },
  ) {
    const missing = body.required_scopes?.[0];
    super(missing ? describeMissing(missing) : body.message);
    this.status = response?.status ?? 0;
    this.code = body.error;
    this.body = body;
    this.requestId = body.request_id;
  }
}

export function hasCode(error: unknown, code: ErrorCode): boolean {
  return error instanceof ApiError && error.code === code;
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

/** Whether the same request would be refused again. */
export function isRefusal(error: unknown): boolean {
  return error instanceof ApiError && error.status >= 400 && error.status < 500 && error.status !== 429;
}

export interface Problem {
  title: string;
  message: string;
  requestId?: string;
}

const TITLES: Record<number, string> = {
  400: "That was not accepted",
  401: "Not signed in",
  403: "Permission denied",
  404: "Not found",
  409: "That conflicts with what is there",
  410: "No longer available",
  413: "Too much at once",
  429: "Too many requests",
  503: "Fleetsweep is unavailable",
};

/** The one place where a failure becomes words. The server's message already says what to do. */
export function describeError(error: unknown): Problem {
  if (!(error instanceof ApiError)) {
    return { title: "Something went wrong", message: error instanceof Error ? error.message : String(error) };
  }
  if (error.status === 0) {
    return { title: "No answer from Fleetsweep", message: "Check your connection." };
  }
  return {
    title: TITLES[error.status] ?? "Something went wrong",
    message: error.message || `The server answered with status ${error.status}. Try again shortly.`,
    requestId: error.requestId,
  };
}
