import { z } from "zod";

/** Every value of an error body's `error` field, with its HTTP status. */
export const ERROR_STATUS = {
  InvalidRequest: 400,
  InvalidDevEui: 400,
  InvalidFile: 400,
  InvalidQuery: 400,
  "Invalid type": 400,
  ExpectedCountRequired: 400,
  ProjectRequired: 400,
  AuthError: 401,
  Unauthorized: 401,
  Forbidden: 403,
  NotFound: 404,
  "Project not found": 404,
  MethodNotAllowed: 405,
  Conflict: 409,
  CountMismatch: 409,
  HoldsChanged: 409,
  IdempotencyMismatch: 409,
  DeviceDeleted: 410,
  TokenReplaced: 410,
  ExportGone: 410,
  "Snapshot expired": 410,
  TooLarge: 413,
  RateLimited: 429,
  InternalError: 500,
  UpstreamError: 502,
  Unavailable: 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

export const errorBody = z.looseObject({
  error: z.enum(Object.keys(ERROR_STATUS) as [ErrorCode, ...ErrorCode[]]),
  message: z.string(),
  request_id: z.string(),
});
