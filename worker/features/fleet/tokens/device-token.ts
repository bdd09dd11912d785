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

/**
 * Why a token names no device, or nothing if it does name one. It has to be a statement of its own:
 * one that waited on a delete's lock sees neither the device nor its revoked hash.
 */
export async function tokenRefusal({ db }: Services, tokenHash: string): Promise<ApiError | undefined> {
  const rows = await queryRows<{ live: boolean; revoked: boolean }>(
    db,
    sql`select exists (select from devices where token_hash = ${tokenHash}) as live,
          exists (select from revoked_tokens where token_hash = ${tokenHash}) as revoked`,
  );
  const { live, revoked } = onlyRow(rows);
  if (live) return undefined;
  return revoked ? deviceDeleted() : unknownToken();
}
