import type { z } from "zod";
import type { Scope } from "../contract/scopes.ts";
import type { Actor, ProjectActor } from "./actor.ts";
import type { ApiError } from "./errors.ts";
import type { Services } from "./services.ts";

/**
 * Who may call a route. It is checked before any input is read.
 *
 * - a scope, or any one of a list: a user or key that holds it in the request's project
 * - `{account: scope}`: the same, for a route that is about no project or names one itself
 * - `login`: a signed-in person, never a key
 * - `device`: a device token, which the handler's own statement must look up under a lock
 */
export type Access = "public" | "device" | "login" | Scope | readonly Scope[] | { account: Scope };

type Caller<A extends Access> = A extends "public"
  ? unknown
  : A extends "device"
    ? { tokenHash: string }
    : A extends "login" | { account: Scope }
      ? { actor: Actor }
      : { actor: ProjectActor };

type Schema = z.ZodType | undefined;
/** `file` hands over the body's bytes as they came. */
type BodySchema = Schema | "file";
type Parsed<S extends BodySchema> = S extends z.ZodType
  ? z.output<S>
  : S extends "file"
    ? Uint8Array
    : undefined;

/** A typed JSON body with a status or headers of its own. */
export class Reply<T> {
  readonly body: T;
  readonly init: ResponseInit;

  constructor(body: T, init: ResponseInit) {
    this.body = body;
    this.init = init;
  }
}

/** A 304, which any route may give in place of its body. */
export function notModified(headers: HeadersInit): Reply<never> {
  return new Reply(undefined as never, { status: 304, headers });
}

export interface ErrorContext {
  services: Services;
  request: Request;
  /** Known once the credential has been accepted, even if its scopes were not enough. */
  actor?: Actor;
}

interface Declaration {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  /** Also answers at every path below its own. */
  anySubpath?: boolean;
  summary: string;
  /** Each status of success. The first is the usual one; the default is 200. */
  statuses?: readonly number[];
  maxBodyBytes?: number;
  /** For a `file` body that is too large to hold, of which only a part is wanted. It enforces the limit itself. */
  readFile?: (request: Request) => Promise<Uint8Array>;
  /** Sees each refusal, to record it or to give another answer. */
  onError?: (error: ApiError, context: ErrorContext) => ApiError | Reply<unknown> | Promise<ApiError>;
}

interface Input<Params, Query, Headers, Body> {
  services: Services;
  request: Request;
  params: Params;
  query: Query;
  headers: Headers;
  body: Body;
}

/** A route as the app mounts it, with the types of its input erased. */
export interface Route extends Declaration {
  access: Access;
  params?: z.ZodType;
  query?: z.ZodType;
  headers?: z.ZodType;
  body?: BodySchema;
  /** A schema for JSON, or the media types of anything else, set apart by ", ". */
  response: z.ZodType | string;
  handle: (input: Input<unknown, unknown, unknown, unknown>) => Promise<unknown>;
}

/** Declares a route. Its handler gets only input that has passed its schemas and its access rule. */
export function route<
  const A extends Access,
  Output extends z.ZodType | string,
  Params extends Schema = undefined,
  Query extends Schema = undefined,
  Headers extends Schema = undefined,
  Body extends BodySchema = undefined,
>(
  declaration: Declaration & {
    access: A;
    params?: Params;
    query?: Query;
    headers?: Headers;
    body?: Body;
    response: Output;
    handle: (
      input: Input<Parsed<Params>, Parsed<Query>, Parsed<Headers>, Parsed<Body>> & Caller<A>,
    ) => Promise<Output extends z.ZodType ? z.output<Output> | Reply<z.output<Output>> : Response>;
  },
): Route {
  return declaration as unknown as Route;
}
