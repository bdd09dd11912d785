import { ERROR_STATUS, type ErrorCode } from "../contract/errors.ts";

interface Extras {
  /** Added to the body beside error, message and request_id. */
  fields?: Record<string, unknown>;
  headers?: Record<string, string>;
  /** The fields of the input that failed their schema. */
  atFault?: string[];
}

/** A refusal that the client is meant to read. Its message says what to do next. */
export class ApiError extends Error {
  readonly code: ErrorCode;
  readonly extras: Extras;

  constructor(code: ErrorCode, message: string, extras: Extras = {}) {
    super(message);
    this.code = code;
    this.extras = extras;
  }

  get status(): number {
    return ERROR_STATUS[this.code];
  }

  toResponse(requestId: string): Response {
    const body = { error: this.code, message: this.message, ...this.extras.fields, request_id: requestId };
    return Response.json(body, { status: this.status, headers: this.extras.headers });
  }
}

/** Another project's id gets this same answer, so it cannot be told from one that does not exist. */
export function notFound(noun: string): ApiError {
  return new ApiError("NotFound", `There is no such ${noun} in this project. Check the id.`);
}

export function formatCount(count: number): string {
  return count.toLocaleString("en-US");
}
