import { convertIPv4MappedIPv6ToIPv4, convertIPv6ToBinary, isIPv4MappedIPv6 } from "hono/utils/ipaddr";
import { z } from "zod";
import { spendAttempt } from "../../../platform/rate-limit.ts";
import type { Services } from "../../../platform/services.ts";
import type { Settings } from "../../../platform/settings.ts";
import { readCookie, seal, setCookie, unseal } from "./sealed.ts";

const WINDOW_SECONDS = 300;
const BROWSER_SECONDS = 180 * 86_400;
const BROWSER = { purpose: "/browser", claims: z.object({ userId: z.int() }) };

const cookieOf = (userId: number | undefined): string => `fleetsweep_browser_${userId}`;

/** Marks a browser as one in which this user has signed in. The mark lets nobody in. */
export async function rememberBrowser(
  settings: Settings,
  request: Request,
  userId: number,
): Promise<[string, string]> {
  const mark = await seal(settings, BROWSER, { userId }, BROWSER_SECONDS);
  return setCookie(request, cookieOf(userId), mark, BROWSER_SECONDS);
}

/** One IPv6 subscriber has a whole /64 to send from. */
export function networkOf(request: Request): string {
  const address = request.headers.get("cf-connecting-ip") ?? "unknown";
  if (!z.ipv6().safeParse(address).success) return address;
  const bits = convertIPv6ToBinary(address);
  return isIPv4MappedIPv6(bits) ? `v4/${convertIPv4MappedIPv6ToIPv4(bits)}` : `v6/${bits >> 64n}`;
}

/**
 * Counts a login before its password is checked, so parallel guesses cannot outrun the limit, and
 * returns the function that takes it back. `foldedName` is the name as the database compares it, so
 * every spelling shares a count, and a name that nobody has is counted just the same.
 */
export async function spendLogin(
  services: Services,
  request: Request,
  foldedName: string,
  user: { id: number; session_epoch: number } | null,
): Promise<() => Promise<unknown>> {
  // A new password raises the epoch, and so starts a new count.
  const account = `${user?.session_epoch ?? 0}:${foldedName}`;
  const network = networkOf(request);
  const browser = await unseal(services.settings, BROWSER, readCookie(request, cookieOf(user?.id)));
  // A known browser shares no count with strangers, so they cannot use its attempts up.
  const limits =
    browser && browser.userId === user?.id
      ? [
          { key: `login:browser:${browser.jti}:${account}`, attempts: 10 },
          { key: `login:browsers:${account}`, attempts: 50 },
        ]
      : [
          { key: `login:both:${network} ${account}`, attempts: 10 },
          { key: `login:address:${network}`, attempts: 100 },
          { key: `login:user:${account}`, attempts: 50 },
        ];
  const refunds: (() => Promise<void>)[] = [];
  for (const limit of limits) {
    refunds.push(
      await spendAttempt(services, { ...limit, windowSeconds: WINDOW_SECONDS, noun: "failed logins" }),
    );
  }
  return () => Promise.all(refunds.map((refund) => refund()));
}
