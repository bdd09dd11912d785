import {
  type ChirpstackEvent,
  type IngestResponse,
  ingestQuery,
  ingestRequest,
  ingestResponse,
  type ThingsStackEvent,
} from "../../../../contract/sources/lorawan/ingest.ts";
import { MAX_LORAWAN_EVENT_BYTES } from "../../../../contract/sources/lorawan/values.ts";
import { ApiError } from "../../../../platform/errors.ts";
import { type ErrorContext, Reply, route } from "../../../../platform/route.ts";
import { readDevEui } from "../find.ts";
import { fromChirpstack } from "./chirpstack.ts";
import type { DeviceEvent } from "./event.ts";
import { storeEvent } from "./store.ts";
import { devEuiOf, fromThingsStack } from "./things-stack.ts";

type Declined = Extract<IngestResponse, { success: false }>;

/** A success, because The Things Stack disables a webhook that keeps failing. */
function declined(reason: Declined["reason"], message?: string): Reply<Declined> {
  return new Reply({ success: false, reason, message }, { status: 202 });
}

function translate(body: ChirpstackEvent | ThingsStackEvent, eventType?: string): DeviceEvent | undefined {
  if (!("deviceInfo" in body)) return fromThingsStack(body);
  if (eventType) return fromChirpstack(eventType, body);
  throw new ApiError(
    "InvalidRequest",
    "event: is required with ChirpStack's events, as in /ingest?event=up.",
  );
}

/** Both servers can be set to send Protobuf. Only ChirpStack names the event in the URL, and may be refused. */
function answerUnreadable(
  error: ApiError,
  { request: { url, headers } }: ErrorContext,
): ApiError | Reply<Declined> {
  if (error.code !== "InvalidRequest" && error.code !== "TooLarge") return error;
  const type = headers.get("content-type") ?? "";
  const isProtobuf = /octet-stream|protobuf/.test(type);
  const hint = "If the integration is set to Protobuf, choose JSON.";
  const message =
    error.code === "InvalidRequest" && !type.includes("json") ? `${error.message} ${hint}` : error.message;
  if (new URL(url).searchParams.has("event")) return new ApiError(error.code, message);
  const isThingsStack =
    isProtobuf ||
    error.code === "TooLarge" ||
    headers.has("x-tts-domain") ||
    /^(TheThingsStack|ttn-lw)/.test(headers.get("user-agent") ?? "");
  return isThingsStack ? declined("unreadable", message) : error;
}

export const ingest = route({
  method: "POST",
  path: "/ingest",
  // The Things Stack can add a path for each type of message.
  anySubpath: true,
  summary: "Take an event from ChirpStack or The Things Stack",
  access: "ingest",
  query: ingestQuery,
  body: ingestRequest,
  maxBodyBytes: MAX_LORAWAN_EVENT_BYTES,
  statuses: [200, 202],
  response: ingestResponse,
  onError: answerUnreadable,
  async handle({ services, actor, query, body }) {
    const event = translate(body, query.event);
    if (!event) return declined("event_ignored");
    const devEui = "deviceInfo" in body ? readDevEui(body.deviceInfo.devEui) : devEuiOf(body);
    if (!devEui) return declined("no_dev_eui");
    const stored = await storeEvent(services, actor.projectId, devEui, event);
    if (!stored) return declined("device_deleted");
    return { success: true as const, dev_eui: devEui, event_type: event.eventType };
  },
});
