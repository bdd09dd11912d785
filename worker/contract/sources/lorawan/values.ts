export const FRAME_TYPES = ["Uplink", "Downlink", "Join", "Status"] as const;
export type FrameType = (typeof FRAME_TYPES)[number];

export const MAX_LORAWAN_EVENT_BYTES = 256 * 1024;
export const MAX_DECODED_PAYLOAD_BYTES = 32 * 1024;
/** LoRaWAN itself carries at most 242 bytes, which is 324 in base64. */
export const MAX_RAW_PAYLOAD_CHARS = 1024;
export const MAX_FRAME_GATEWAYS = 100;
export const MAX_QUERY_CHARS = 4000;
export const MAX_QUERY_FIELDS = 50;
export const MAX_QUERY_FRAMES = 10_000;
export const MAX_QUERY_RESULT_BYTES = 16 * 1024 * 1024;
