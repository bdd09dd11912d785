import { ApiError } from "../../../platform/errors.ts";

function refusal(): ApiError {
  return new ApiError(
    "Forbidden",
    "The console's cookie works only from the console's own origin. Send a key or a login token in a header.",
  );
}

/** Refuses what a browser marks as coming from another origin. Scripts send no such mark. */
export function refuseOtherOrigins(request: Request): void {
  const origin = request.headers.get("origin");
  const site = request.headers.get("sec-fetch-site");
  if (origin !== null && origin !== new URL(request.url).origin) throw refusal();
  // "none" is an address typed in or a bookmark.
  if (site !== null && site !== "same-origin" && site !== "none") throw refusal();
}

/** A browser sends the cookie by itself, so a change must also prove where it comes from. */
export function checkCookieOrigin(request: Request): void {
  refuseOtherOrigins(request);
  const reads = request.method === "GET" || request.method === "HEAD";
  if (!reads && !request.headers.has("origin")) throw refusal();
}
