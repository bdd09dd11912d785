import { receipt, receiptKey } from "../../../contract/deletion/receipts.ts";
import { idParams } from "../../../contract/fields.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import type { Feature } from "../../../engine/feature.ts";
import { route } from "../../../platform/route.ts";
import { publicKeyOf } from "../../../platform/signing.ts";
import { streamOf } from "../../../platform/streams.ts";
import { asLines, buildReceipt, deletedBatches, findVerified } from "./build-receipt.ts";

const NDJSON = "application/x-ndjson";
const access = [...RUN_SCOPES.devices, "audit_read"] as const;

const showReceipt = route({
  method: "GET",
  path: "/api/bulk-operations/:id/receipt",
  summary: "The signed receipt of a verified purge",
  access,
  params: idParams,
  response: receipt,
  handle: async ({ services, actor, params }) =>
    buildReceipt(services, await findVerified(services, actor, params.id)),
});

const listReceiptDevices = route({
  method: "GET",
  path: "/api/bulk-operations/:id/receipt/devices",
  summary: "The devices that a receipt covers, one a line; the receipt holds this file's SHA-256",
  access,
  params: idParams,
  response: NDJSON,
  async handle({ services, actor, params }) {
    const { id } = await findVerified(services, actor, params.id);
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
  summary: "The public key that verifies receipts",
  access: "public",
  response: receiptKey,
  handle: async ({ services }) => ({
    algorithm: "Ed25519" as const,
    ...publicKeyOf(services.settings.RECEIPT_SIGNING_KEY),
  }),
});

export const receipts: Feature = { name: "Receipts", routes: [showReceipt, listReceiptDevices, showKey] };
