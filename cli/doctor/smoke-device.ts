import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import type { Run } from "../../worker/contract/activity/runs.ts";
import type { Guard } from "../../worker/contract/deletion/guard.ts";
import type { Receipt, ReceiptKey } from "../../worker/contract/deletion/receipts.ts";
import type { Selection } from "../../worker/contract/fleet/selections.ts";
import { verifyDocument } from "../../worker/platform/signing.ts";
import { CliError } from "../errors.ts";
import { Api, Refused } from "../remote/api.ts";
import { followDelete, operationPath } from "../remote/operations.ts";

const BULK_DELETE = "/admin/devices/bulk-delete";

interface Deleting {
  operation_id: string;
  status?: "pending";
}

async function requireGone(request: Promise<unknown>, what: string): Promise<void> {
  const status = await request.then(
    () => 200,
    (error) => (error instanceof Refused ? error.status : Promise.reject(error)),
  );
  if (status !== 410) throw new CliError(`${what} was answered ${status}, and not 410.`);
}

/** One device's life, a step at a time. Each step gives the line to show, or throws it. */
export class SmokeDevice {
  readonly #api: Api;
  readonly #timeoutSeconds: number;
  /** No other device can have it, so it finds this one even if an answer was lost. */
  readonly #alias = `smoke-test-${crypto.randomUUID()}`;
  #id = "";
  #token = "";
  #selectionId = "";
  /** Of the delete, until its export is erased. */
  #runId = "";
  #wasDownloaded = false;

  constructor(api: Api, timeoutSeconds: number) {
    this.#api = api;
    this.#timeoutSeconds = timeoutSeconds;
  }

  #beat(): Promise<unknown> {
    return new Api(this.#api.url, this.#token).json("/v1/heartbeat", { body: {} });
  }

  #status(runId: string): Promise<Run> {
    return this.#api.json(operationPath(runId, "status"));
  }

  async #purged(runId: string): Promise<void> {
    const wait = { forPurge: true, expectedRows: 1, timeoutSeconds: this.#timeoutSeconds };
    const { purge } = await followDelete(this.#api, await this.#status(runId), wait);
    if (!purge?.verified_at)
      throw new CliError(`The purge of ${runId} is ${purge?.status}. ${purge?.error ?? ""}`);
  }

  #delete(body: object): Promise<Deleting> {
    return this.#api.json(BULK_DELETE, {
      body: { ...body, expected_count: 1 },
      idempotencyKey: crypto.randomUUID(),
    });
  }

  async enrol(): Promise<string> {
    const { approval_above: most, deleted_last_day: used } = await this.#api.json<Guard>("/admin/guard");
    if (most !== null && used >= most) {
      throw new CliError(
        "This project's guard would hold the delete for approval, so nothing was enrolled. Use another project.",
      );
    }
    const enrolled = await this.#api.json<{ device_id: string; device_token: string }>("/v1/register", {
      body: { alias: this.#alias },
    });
    this.#id = enrolled.device_id;
    this.#token = enrolled.device_token;
    return `Enrolled ${this.#alias}.`;
  }

  async report(): Promise<string> {
    await this.#beat();
    return "Its heartbeat was taken.";
  }

  async select(): Promise<string> {
    const { selection_id, total_count, sample_aliases } = await this.#api.json<Selection>(
      "/admin/devices/selection",
      {
        body: { filter: { query: this.#alias } },
      },
    );
    if (total_count !== 1 || sample_aliases[0] !== this.#alias) {
      throw new CliError(`A search for it selected ${total_count} devices, and not it alone.`);
    }
    this.#selectionId = selection_id;
    return "A selection holds it alone.";
  }

  async delete(): Promise<string> {
    const { operation_id, status } = await this.#delete({ selection_id: this.#selectionId, export: true });
    if (status === "pending") {
      await this.#api.json(operationPath(operation_id, "cancel"), { body: {} });
      throw new CliError(
        "This project's guard holds the delete for approval, so it was cancelled. Use a project without a guard.",
      );
    }
    this.#runId = operation_id;
    await requireGone(this.#beat(), "Its next heartbeat");
    return `Deleted by operation ${operation_id}. Its next heartbeat got 410.`;
  }

  async export(): Promise<string> {
    await this.#purged(this.#runId);
    const lines = await pipeline(
      this.#api.download(operationPath(this.#runId, "export/download")),
      createGunzip(),
      text,
    );
    this.#wasDownloaded = true;
    if (!lines.includes(this.#id) || !lines.includes("device_heartbeats")) {
      throw new CliError("The export lacks the device or its heartbeat.");
    }
    return "The export holds it and its heartbeat.";
  }

  async receipt(): Promise<string> {
    const receipt = await this.#api.json<Receipt>(operationPath(this.#runId, "receipt"));
    const { public_key } = await this.#api.json<ReceiptKey>("/api/receipt-key");
    if (!verifyDocument(public_key, receipt)) throw new CliError("The receipt's signature is not valid.");
    if (
      receipt.devices?.map(({ id }) => id).join() !== this.#id ||
      receipt.rows_deleted.device_heartbeats !== 1
    ) {
      throw new CliError("The receipt is not for this device and its one heartbeat.");
    }
    return "The receipt is valid, and covers it and its one heartbeat.";
  }

  async #eraseExport(): Promise<void> {
    await this.#api.json(operationPath(this.#runId, "export"), { method: "DELETE" });
    // A key that could not download it before is refused now too, which proves nothing.
    if (this.#wasDownloaded) {
      await requireGone(
        this.#api.json(operationPath(this.#runId, "export/download")),
        "The erased export's download",
      );
    }
    // A purge that was still waiting for the export has to be asked for again.
    if ((await this.#status(this.#runId)).purge?.status === "kept") {
      await this.#api.json(operationPath(this.#runId, "purge"), { body: {} });
    }
    await this.#purged(this.#runId);
  }

  /** Removes whatever the steps made, wherever they stopped. */
  async cleanUp(): Promise<string> {
    if (this.#runId) {
      await this.#eraseExport();
      return "The export is erased. Only the record of the delete stays.";
    }
    const { devices } = await this.#api.json<{ devices: { id: string; alias: string }[] }>("/admin/devices", {
      query: { query: this.#alias },
    });
    const device = devices.find(({ alias }) => alias === this.#alias);
    if (!device) return "No test device is left.";
    const { operation_id, status } = await this.#delete({ device_ids: [device.id] });
    if (status === "pending")
      throw new CliError(`${this.#alias} stays until operation ${operation_id} is approved.`);
    await this.#purged(operation_id);
    return `Deleted ${this.#alias}.`;
  }
}
