import { expect } from "vitest";
import type { Account, App } from "../../../support/index.ts";

export const EUI = "0123456789ABCDEF";

export const minutesAgo = (minutes: number) => new Date(Date.now() - minutes * 60_000).toISOString();

/** What every ChirpStack event has, with `fields` on top. */
export function chirpstack(fields = {}, deviceInfo = {}) {
  return {
    deduplicationId: crypto.randomUUID(),
    time: minutesAgo(1),
    deviceInfo: {
      tenantId: "3f1c9a52-7be0-4d18-a6c4-92e5d07b8f31",
      applicationId: "8d24b6f0-13ac-4e79-b5d2-6c0f9e4a7153",
      applicationName: "Greenhouses",
      deviceName: "bed-4",
      devEui: EUI.toLowerCase(),
      ...deviceInfo,
    },
    ...fields,
  };
}

export function thingsStack(message: object, ids = {}) {
  return {
    end_device_ids: {
      device_id: "gate-2",
      application_ids: { application_id: "yard" },
      dev_eui: EUI,
      ...ids,
    },
    received_at: "2025-03-04T05:06:07.123456789Z",
    ...message,
  };
}

export function uplink(project: Account, fields = {}, deviceInfo = {}) {
  return project.api.post("/ingest?event=up", chirpstack(fields, deviceInfo));
}

export function query(project: Account, text: string) {
  return project.api.post("/query", { query: text });
}

export async function framesOf(project: Account, devEui = EUI) {
  const { status, body } = await query(project, `SELECT * FROM device '${devEui}'`);
  expect(status).toBe(200);
  return body.frames;
}

/** A device with frames a second apart, whose f_cnt rises from 1. Returns its id. */
export async function seedSensor(app: App, project: Account, frames: number, devEui = EUI) {
  const { status, body } = await project.api.post("/devices", { dev_eui: devEui });
  expect(status).toBe(201);
  await app.sql(
    `insert into lorawan_frames (device_id, received_at, fields)
     select $1, now() - ($2 - n) * interval '1 second', json_build_object('f_cnt', n) from generate_series(1, $2) n`,
    [body.id, frames],
  );
  return body.id;
}
