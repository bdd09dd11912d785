import { NeonDbError } from "@neondatabase/serverless";

export const SQLSTATE = {
  foreignKeyViolation: "23503",
  uniqueViolation: "23505",
  /** Also raised for a row that no partition takes. */
  checkViolation: "23514",
  undefinedTable: "42P01",
  /** Ours, from claim_run_step. */
  runMovedOn: "FS001",
  /** Ours, from insist. */
  changedMeanwhile: "FS002",
  /** Ours, from check_guard. */
  needsApproval: "FS003",
} as const;

/** Drizzle wraps the driver's error for a single statement, but not for a batch. */
function driverError(error: unknown): NeonDbError | undefined {
  if (error instanceof NeonDbError) return error;
  return error instanceof Error ? driverError(error.cause) : undefined;
}

export function hasSqlState(error: unknown, state: string, constraint?: string): boolean {
  const found = driverError(error);
  return found?.code === state && (constraint === undefined || found.constraint === constraint);
}

export function isDroppedPartition(error: unknown): boolean {
  return (
    hasSqlState(error, SQLSTATE.undefinedTable) && /_\d{8}" does not/.test(driverError(error)?.message ?? "")
  );
}

/** No code means that Postgres never answered. The classes are connection, resources and shutdown. */
export function isAwayState(code: string | undefined): boolean {
  return !code || /^(08|53|57)/.test(code);
}

export function isDatabaseAway(error: unknown): boolean {
  const found = driverError(error);
  return found !== undefined && isAwayState(found.code);
}

/** What Neon's proxy says, with no code, when its limiter or a failed wake-up keeps a query from Postgres. */
const NEON_REFUSAL =
  /Too many connections to this endpoint|Failed to acquire permit to connect|Couldn't connect to compute node|Control plane request failed/;

/** The query never began. Postgres's own two codes are for too many connections and for starting up. */
export function isTurnedAway({ code, message }: { code?: string; message: string }): boolean {
  return code ? code === "53300" || code === "57P03" : NEON_REFUSAL.test(message);
}

export function wasTurnedAway(error: unknown): boolean {
  const found = driverError(error);
  return found !== undefined && isTurnedAway(found);
}
