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
import { Reply, route } from "../../../../platform/route.ts";
import { readDevEui } from "../find.ts";
import { fromChirpstack } from "./chirpstack.ts";
import type { DeviceEvent } from "./event.ts";
import { storeEvent } from "./store.ts";
import { fromThingsStack } from "./things-stack.ts";

/** A success, because The Things Stack disables a webhook that keeps failing. */
function declined(reason: Extract<IngestResponse, { success: false }>["reason"]): Reply<IngestResponse> {
  return new Reply({ success: false, reason }, { status: 202 });
}

function translate(body: ChirpstackEvent | ThingsStackEvent, eventType?: string): DeviceEvent | undefined {
  if ("end_device_ids" in body) return fromThingsStack(body);
  if (eventType) return fromChirpstack(eventType, body);
  throw new ApiError(
    "InvalidRequest",
    "event: is required with ChirpStack's events, as in /ingest?event=up.",
  );
}

export const ingest = route({
  method: "POST",
  path: "/ingest",
  summary: "Take an event from ChirpStack or The Things Stack",
  access: "ingest",
  query: ingestQuery,
  body: ingestRequest,
  maxBodyBytes: MAX_LORAWAN_EVENT_BYTES,
  statuses: [200, 202],
  response: ingestResponse,
  async handle({ services, actor, query, body }) {
    const event = translate(body, query.event);
    if (!event) return declined("event_ignored");
    // The Things Stack lets a device that is activated by personalisation go without a DevEUI.
    if ("end_device_ids" in body && !body.end_device_ids.dev_eui) return declined("no_dev_eui");
    const devEui = readDevEui(
      "end_device_ids" in body ? body.end_device_ids.dev_eui : body.deviceInfo.devEui,
    );
    const stored = await storeEvent(services, actor.projectId, devEui, event);
    if (!stored) return declined("device_deleted");
    return { success: true as const, dev_eui: devEui, event_type: event.eventType };
  },
});
