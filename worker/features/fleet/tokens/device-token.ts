import { sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { ApiError } from "../../../platform/errors.ts";
import { bearerToken } from "../../../platform/input.ts";
import { sha256 } from "../../../platform/secrets.ts";
import type { Services } from "../../../platform/services.ts";
import { isKnownRevoked } from "./cache.ts";

export function deviceDeleted(): ApiError {
  return new ApiError("DeviceDeleted", "This device was deleted. Stop reporting, or enrol it again.", {
    fields: { reason: "device_deleted" },
  });
}

/** 410 too: after five 401s the stock agent enrols again, which would make a twin. */
function tokenReplaced(): ApiError {
  return new ApiError("TokenReplaced", "This token was replaced. Report with the device's new token.", {
    fields: { reason: "token_replaced" },
  });
}

export function unknownToken(): ApiError {
  return new ApiError("AuthError", "Send the device's token as Authorization: Bearer or X-Device-Token.", {
    headers: { "WWW-Authenticate": "Bearer" },
  });
}

/** The hash of the request's token. One that the edge knows to be revoked never reaches Postgres. */
export async function screenDeviceToken(services: Services, request: Request): Promise<string> {
  const token = bearerToken(request) ?? request.headers.get("x-device-token");
  if (!token) throw unknownToken();
  const tokenHash = sha256(token);
  if (await isKnownRevoked(services, tokenHash)) throw deviceDeleted();
  return tokenHash;
}

/** What the SQL function `token_state` says of a token that names no device. */
export const TOKEN_REFUSALS = { deleted: deviceDeleted, replaced: tokenReplaced, unknown: unknownToken };
type DeadToken = keyof typeof TOKEN_REFUSALS;

/**
 * Why a token names no device, or nothing if it does name one. It has to be a statement of its own:
 * one that waited on a delete's lock sees neither the device nor its revoked hash.
 */
export async function tokenRefusal({ db }: Services, tokenHash: string): Promise<ApiError | undefined> {
  const { state } = onlyRow(
    await queryRows<{ state: DeadToken | "live" }>(db, sql`select token_state(${tokenHash}) as state`),
  );
  return state === "live" ? undefined : TOKEN_REFUSALS[state]();
}
