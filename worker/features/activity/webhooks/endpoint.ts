import { createHmac, randomBytes } from "node:crypto";
import { z } from "zod";
import { seal, unseal } from "../../../platform/sealing.ts";
import type { Settings } from "../../../platform/settings.ts";
import { urlFault } from "./url.ts";

const SECRET_PREFIX = "whsec_";

const secrets = z.object({ url: z.string(), secret: z.string() });

/** `error` is in our own words: an answer or an exception may quote the URL. Null is success. */
export interface Outcome {
  response_status: number | null;
  error: string | null;
}

export async function newEndpoint(
  settings: Settings,
  webhookId: string,
  url: string,
): Promise<{ secret: string; sealed: string }> {
  const secret = SECRET_PREFIX + randomBytes(32).toString("base64");
  return { secret, sealed: await seal(settings, `webhook:${webhookId}`, JSON.stringify({ url, secret })) };
}

/** As Standard Webhooks has it. */
function signedHeaders(secret: string, id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), "base64");
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": `v1,${signature}` };
}

const unanswered = (error: string): Outcome => ({ response_status: null, error });

function answered(status: number): Outcome {
  const note = status >= 300 && status < 400 ? ", and redirects are not followed" : "";
  return { response_status: status, error: status < 300 ? null : `The endpoint answered ${status}${note}` };
}

/** One attempt. */
export async function post(
  settings: Settings,
  hook: { id: string; sealed: string },
  deliveryId: string,
  body: string,
): Promise<Outcome> {
  const opened = await unseal(settings, `webhook:${hook.id}`, hook.sealed);
  if (!opened) return unanswered("ENCRYPTION_KEY has changed. Add the webhook again");
  const { url, secret } = secrets.parse(JSON.parse(opened));
  // WEBHOOK_ALLOW_LOOPBACK may have been turned off since the webhook was added.
  const fault = urlFault(url, settings.WEBHOOK_ALLOW_LOOPBACK);
  if (fault) return unanswered(`The URL ${fault}`);

  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(), settings.WEBHOOK_TIMEOUT_MS);
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: {
        "Content-Type": "application/json",
        "User-Agent": "Fleetsweep",
        ...signedHeaders(secret, deliveryId, body),
      },
      body,
      redirect: "manual",
      signal: limit.signal,
    });
    await response.body?.cancel().catch(() => {});
    return answered(response.status);
  } catch {
    return unanswered(
      limit.signal.aborted ? `No answer in ${settings.WEBHOOK_TIMEOUT_MS} ms` : "The connection failed",
    );
  } finally {
    clearTimeout(timer);
  }
}
