import type { Webhook } from "../../../contract/activity/webhooks.ts";

const SLACK_HOSTS = ["hooks.slack.com", "hooks.slack-gov.com"];

/** Endings that only a private network resolves, and public domains that resolve to private addresses. */
const LOCAL_ENDINGS = [
  ...["localhost", "local", "localdomain", "internal", "intranet", "private", "corp", "home", "lan"],
  ...["arpa", "test", "onion", "svc", "localhost6", "localdomain6"],
  ...["nip.io", "sslip.io", "xip.io", "localtest.me", "lvh.me", "vcap.me"],
];

/** Why no delivery may go to this URL, or undefined if one may. It neither connects nor resolves a name. */
export function urlFault(text: string, allowLoopback: boolean): string | undefined {
  const url = URL.parse(text);
  if (!url) return "must be a URL, such as https://example.com/hook";
  if (url.username || url.password) return "must not hold a username or password";
  // The parser has already turned octal, hex, short, escaped and full-width spellings into the plain one.
  const host = url.hostname.replace(/\.$/, "");
  const isLoopback = /^(localhost|\[::1\]|127(\.\d+){3})$/.test(host);
  if (allowLoopback && isLoopback && /^https?:$/.test(url.protocol)) return undefined;
  if (url.protocol !== "https:") return "must start with https://";
  // Refusing every address leaves no range to forget.
  if (/^\[|\.\d+$/.test(host)) return "must name a public host, not an IP address";
  const isName = /^([\w-]+\.)+[\w-]+$/.test(host);
  if (!isName || LOCAL_ENDINGS.some((ending) => `.${host}`.endsWith(`.${ending}`)))
    return "must name a public host, not a local one";
  return undefined;
}

export function usualFormat({ hostname }: URL): Webhook["format"] {
  return SLACK_HOSTS.includes(hostname.replace(/\.$/, "")) ? "slack" : "standard";
}

/** Whoever knows a Slack URL can post to its channel, and a query often holds a token. */
export function shownUrl(url: URL, format: Webhook["format"]): string {
  const isSecret = format === "slack" || usualFormat(url) === "slack";
  return url.origin + (isSecret ? `/…${url.pathname.slice(20).slice(-4)}` : url.pathname);
}
