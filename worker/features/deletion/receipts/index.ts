import { z } from "zod";
import { deviceReceipt, receipt, receiptKey } from "../../../contract/deletion/receipts.ts";
import { idParams } from "../../../contract/fields.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import type { Feature } from "../../../engine/feature.ts";
import { route } from "../../../platform/route.ts";
import { streamOf } from "../../../platform/streams.ts";
import { asLines, deletedBatches } from "./build-receipt.ts";
import { keptDeviceReceipt, keptReceipt } from "./kept-receipt.ts";
import { publishedKeys } from "./keys.ts";

const NDJSON = "application/x-ndjson";
const access = [...RUN_SCOPES.devices, "audit_read"] as const;

const showReceipt = route({
  method: "GET",
  path: "/api/bulk-operations/:id/receipt",
  summary: "The signed receipt of a verified purge",
  access,
  params: idParams,
  response: receipt,
  handle: async ({ services, actor, params }) => keptReceipt(services, actor.projectId, params.id),
});

const showDeviceReceipt = route({
  method: "GET",
  path: "/api/bulk-operations/:id/receipt/devices/:device_id",
  summary: "A signed receipt for one device of a verified purge, which names no other",
  access,
  params: idParams.extend({ device_id: z.string() }),
  response: deviceReceipt,
  handle: async ({ services, actor, params }) =>
    keptDeviceReceipt(services, actor.projectId, params.id, params.device_id),
});

const listReceiptDevices = route({
  method: "GET",
  path: "/api/bulk-operations/:id/receipt/devices",
  summary: "The devices that a receipt covers, one a line; the receipt holds this file's SHA-256",
  access,
  params: idParams,
  response: NDJSON,
  async handle({ services, actor, params }) {
    const { operation_id: id } = await keptReceipt(services, actor.projectId, params.id);
    async function* lines(): AsyncGenerator<string> {
      for await (const batch of deletedBatches(services, id)) yield asLines(batch);
    }
    return new Response(streamOf(lines()), {
      headers: {
        "Content-Type": NDJSON,
        "Content-Disposition": `attachment; filename="fleetsweep-devices-${id}.ndjson"`,
      },
    });
  },
});

const showKey = route({
  method: "GET",
  path: "/api/receipt-key",
  summary: "The public keys that verify receipts and the ledger",
  access: "public",
  response: receiptKey,
  handle: async ({ services }) => publishedKeys(services),
});

export const receipts: Feature = {
  name: "Receipts",
  routes: [showReceipt, listReceiptDevices, showDeviceReceipt, showKey],
};
