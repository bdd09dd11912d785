import { expect, test } from "vitest";
import { shownUrl, urlFault, usualFormat } from "../../../../worker/features/activity/webhooks/url.ts";

// Only the function is called here. Nothing connects to any of these.

const LOOPBACK = [
  ...["localhost", "LOCALHOST.", "ｌｏｃａｌｈｏｓｔ", "%6cocalhost", "[::1]", "[0:0:0:0:0:0:0:1]"],
  ...["127.0.0.1", "127.1", "127.9.9.9.", "2130706433", "0x7f000001", "0177.0.0.1", "１２７。０。０。１"],
];
const PRIVATE = [
  ...["10.0.0.1", "172.16.0.1", "192.168.1.1", "100.64.0.1", "169.254.0.1", "0.0.0.0", "0", "224.0.0.1"],
  ...["0xa.1", "012.0.0.1", "167772161", "0xA9FE0001", "10.0.0.1.", "10.0.0.1..", "%31%30.0.0.1"],
  ...["[::]", "[fe80::1]", "[fd00::1]", "[::ffff:127.0.0.1]", "[::ffff:a00:1]", "[64:ff9b::a00:1]"],
  ...["[fe80::1%25eth0]", "[2002:a00:1::]", "intranet", "router.", "localhost..", "app.localhost"],
  ...["printer.local", "PRINTER.LOCAL.", "db.internal", "nas.lan", "nas.home.arpa", "api.default.svc"],
  ...["localhost.localdomain", "10.0.0.1.nip.io", "localtest.me", "example.com@10.0.0.1"],
  ...["10.0.0.1#.example.com", "10.0.0.1\\.example.com", "10.0.\t0.1"],
];
const passing = (urls: string[], allowLoopback: boolean) =>
  urls.filter((url) => !urlFault(url, allowLoopback));
const spelled = (hosts: string[]) =>
  hosts.flatMap((host) => [`https://${host}/hook`, `http://${host}:8080`, `HTTPS:${host}`]);

test("no spelling of a private address or a local name passes, whatever the setting", () => {
  expect(passing(spelled(PRIVATE), false)).toEqual([]);
  expect(passing(spelled(PRIVATE), true)).toEqual([]);
});

test("loopback passes only with the setting", () => {
  expect(passing(spelled(LOOPBACK), false)).toEqual([]);
  expect(passing(spelled(LOOPBACK), true)).toEqual(spelled(LOOPBACK));
});

test("a public name passes over HTTPS alone, and without credentials", () => {
  const good = [
    ...["https://example.com", "https://hooks.example.com:8443/a?b=c", "https://example.com./"],
    ...["https://bücher.example/", "https://local.example.com", "https://127.0.0.1.example.com"],
  ];
  expect(passing(good, false)).toEqual(good);
  const bad = [
    ...["http://example.com", "ftp://example.com", "ftp://localhost", "wss://example.com", "file:///a"],
    ...["https://user:pass@example.com", "example.com", "//example.com", "https://", ""],
  ];
  expect(passing(bad, true)).toEqual([]);
});

test("a Slack URL is known by its host, and is never shown whole", () => {
  const slack = new URL("https://hooks.slack.com/services/T0000000/B0000000/abcdefghijklmnopqrstuvwx");
  expect([slack, new URL("https://example.com/hooks.slack.com")].map(usualFormat)).toEqual([
    "slack",
    "standard",
  ]);
  expect(shownUrl(slack, "standard")).toBe("https://hooks.slack.com/…uvwx");
  expect(shownUrl(new URL("https://example.com/abcd"), "slack")).toBe("https://example.com/…");
  expect(shownUrl(new URL("https://example.com/hook?token=1"), "standard")).toBe("https://example.com/hook");
});
