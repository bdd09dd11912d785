import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished } from "vitest";
import type { Untyped } from "../../../support/client.ts";
import { type Account, until } from "../../../support/index.ts";
import { serveOnLoopback } from "../../../support/loopback-server.ts";

/** An endpoint for one test. `answers` are used up first, and then it gives `status`. */
export async function startReceiver() {
  const receiver = {
    url: "",
    status: 204,
    answers: [] as (number | "silence")[],
    location: "/moved",
    got: [] as { path: string; headers: Untyped; body: string }[],
    /** Waits for that many requests. */
    received: (count: number) => until(() => receiver.got.length >= count && receiver.got),
  };
  const server = await serveOnLoopback(async (request, response) => {
    receiver.got.push({ path: request.url ?? "", headers: request.headers, body: await text(request) });
    const answer = receiver.answers.shift() ?? receiver.status;
    if (answer !== "silence") response.writeHead(answer, { Location: receiver.location }).end();
  });
  onTestFinished(() => server[Symbol.asyncDispose]());
  receiver.url = server.url;
  return receiver;
}

/** A webhook to a new receiver. */
export async function addWebhook({ api }: Account, { path = "/hook", ...options }: Untyped = {}) {
  const receiver = await startReceiver();
  const { status, body } = await api.post("/admin/webhooks", { url: receiver.url + path, ...options });
  expect(status, JSON.stringify(body)).toBe(201);
  const at = `/admin/webhooks/${body.id}`;
  const deliveries = async () => (await api.get(`${at}/deliveries`)).body.deliveries;
  return {
    ...body,
    at,
    receiver,
    deliveries,
    /** The deliveries, once none is pending. */
    settled: () =>
      until(async () => {
        const all = await deliveries();
        return all.every(({ status }) => status !== "pending") && all;
      }),
    /** Waits for that many requests, and gives what the reference verifier reads from them. */
    events: async (count: number): Promise<Untyped[]> =>
      (await receiver.received(count)).map((got) => new Webhook(body.secret).verify(got.body, got.headers)),
  };
}
