import { sql } from "drizzle-orm";
import { ok } from "../../../contract/fields.ts";
import { fcmTokenRequest } from "../../../contract/sources/android/agent.ts";
import { route } from "../../../platform/route.ts";
import { asDevice } from "./as-device.ts";

export const saveFcmToken = route({
  method: "POST",
  path: "/v1/devices/fcm-token",
  summary: "Store a device's push token",
  access: "device",
  body: fcmTokenRequest,
  response: ok,
  async handle({ services, tokenHash, body }) {
    await asDevice(services, tokenHash, { status: sql`fcm_token = ${body.fcm_token}` });
    return { ok: true as const };
  },
});
