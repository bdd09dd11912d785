import { instant } from "../../../../contract/fields.ts";
import { clockReading, toStorableJson } from "../../../../contract/lenient.ts";
import { MAX_DECODED_PAYLOAD_BYTES } from "../../../../contract/sources/lorawan/values.ts";
import { ApiError, formatCount } from "../../../../platform/errors.ts";
import { sha256 } from "../../../../platform/secrets.ts";
import { type DeviceEvent, strongestFirst } from "./event.ts";

/** The same bounds as the SQL function `believed` has. */
const EARLIEST_MS = Date.UTC(2015, 0, 1);
const MAX_CLOCK_LEAD_MS = 10 * 60_000;

export interface FrameRow {
  eventKey: string;
  receivedAt: string;
  /** What the event's clock said, however wrong. Null if it sent no time. */
  dated: string | null;
  rssi: number | null;
  snr: number | null;
  /** As JSON text. */
  fields: string;
}

function storablePayload(decoded: unknown, mayRefuse: boolean): unknown {
  const object = toStorableJson(decoded);
  const bytes = Buffer.byteLength(JSON.stringify(object));
  if (bytes <= MAX_DECODED_PAYLOAD_BYTES) return object;
  if (!mayRefuse) return "[too large]";
  throw new ApiError(
    "TooLarge",
    `The decoded payload has ${formatCount(bytes)} bytes and the limit is ${formatCount(MAX_DECODED_PAYLOAD_BYTES)}. Make the payload decoder return less.`,
  );
}

/** A frame from the future would sit in every `LAST` query for years. */
function believable(time: string | undefined): string | undefined {
  const { data } = instant.safeParse(time);
  const ms = Date.parse(data ?? "");
  return ms >= EARLIEST_MS && ms <= Date.now() + MAX_CLOCK_LEAD_MS ? data : undefined;
}

export function toFrameRow({ identity, time, fields, mayRefuse }: DeviceEvent): FrameRow {
  const ownTime = believable(time);
  const [best] = strongestFirst(fields.rx_info ?? []);
  const { decoded_payload: decoded } = fields;
  return {
    eventKey: sha256(JSON.stringify(identity)).slice(0, 32),
    receivedAt: ownTime ?? new Date().toISOString(),
    dated: time === undefined ? null : (clockReading.parse(time) ?? "epoch"),
    rssi: best?.rssi ?? null,
    snr: best?.snr ?? null,
    fields: JSON.stringify({
      ...fields,
      decoded_payload: decoded && { object: storablePayload(decoded.object, mayRefuse) },
      reported_time: ownTime ? undefined : time,
    }),
  };
}
