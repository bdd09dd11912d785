import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { seedSilentFleet } from "../cli/demo/silent-fleet.ts";
import { freePort, LOOPBACK } from "../cli/stack/ports.ts";
import { type App, startApp } from "../test/support/index.ts";
import { MAX_SELECTION_DEVICES } from "../worker/contract/limits.ts";
import { logged, restoreCopy, saveCopy, startDelete } from "./fleet.ts";
import { HEARTBEATS_EACH, multiply, packMonth, startMonth } from "./month.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, figure } from "./report.ts";

const SAMPLE_MS = 10;
/** Three quarters of an isolate. */
const MOST_MB = 96;
/** The local runtime has no limit, so it collects late. With this one, work that needs more ends the runtime. */
const HEAP_LIMIT = "--max-old-space-size=48";

/** The isolate's largest heap and buffers while `work` runs, garbage included, by V8's inspector. */
async function peakOf(port: number, name: string, work: () => Promise<unknown>): Promise<Finding> {
  const socket = new WebSocket(`ws://${LOOPBACK}:${port}/core:user:fleetsweep`);
  await once(socket, "open", { signal: AbortSignal.timeout(10_000) });
  const samples: number[] = [];
  socket.addEventListener("message", ({ data }) => {
    const { result } = JSON.parse(data);
    if (result?.usedSize) samples.push(result.usedSize + result.backingStorageSize);
  });
  const sampler = setInterval(() => socket.send('{"id": 1, "method": "Runtime.getHeapUsage"}'), SAMPLE_MS);
  const started = performance.now();
  await work().finally(() => clearInterval(sampler));
  const took = figure((performance.now() - started) / 1000, "s");
  await sleep(100);
  socket.close();
  if (samples.length === 0) throw new Error("The inspector gave no sample.");
  const megabytes = samples.reduce((a, b) => Math.max(a, b)) / 2 ** 20;
  return {
    work: `Memory: ${name}`,
    measured: `${figure(megabytes, "MB")}, in ${took}`,
    target: `under ${MOST_MB} MB`,
    met: megabytes < MOST_MB,
  };
}

async function download(app: App, path: string): Promise<void> {
  const reply = await fetch(app.url + path, { headers: { Authorization: `Bearer ${app.admin.key}` } });
  if (!reply.ok) throw new Error(`${path} answered ${reply.status}`);
  await reply.body?.pipeTo(new WritableStream());
}

async function measureSelection(port: number): Promise<Finding[]> {
  await using app = await startApp({ faults: false, inspectorPort: port });
  const { api, id: projectId } = app.admin;
  await seedSilentFleet(app.pool, { projectId, devices: MAX_SELECTION_DEVICES, heartbeats: 0 });
  let selection_id = "";
  const findings = [
    await peakOf(port, "select 1,000,000 devices", async () => {
      selection_id = (await api.post("/admin/devices/selection", { filter: {} })).body.selection_id;
    }),
    await peakOf(port, "export them as CSV", () => download(app, "/admin/devices/export")),
  ];
  const deleted = await peakOf(port, "delete them and fetch the receipt", async () => {
    const params = { expected_count: MAX_SELECTION_DEVICES };
    const { body } = await api.post("/api/bulk-operations", {
      resource: "devices",
      action: "delete",
      selection_id,
      params,
    });
    if (!body.id) throw new Error(body.message);
    await logged(app, body.id, "device.purge.completed");
    const { body: receipt } = await api.get(`/api/bulk-operations/${body.id}/receipt`);
    if (receipt.deleted !== MAX_SELECTION_DEVICES) throw new Error(`${receipt.deleted} devices were deleted`);
  });
  return [...findings, deleted];
}

async function measureMonth(port: number, { scale }: BenchOptions): Promise<Finding[]> {
  await using month = await startMonth(port);
  const { app } = month;
  const packing = await peakOf(port, "pack a month", () => packMonth(app));
  const exportOf = (ids: string[]): Promise<Finding> =>
    peakOf(
      port,
      `export, purge and download ${figure(ids.length * HEARTBEATS_EACH, "heartbeats")}`,
      async () => {
        const id = await startDelete(app, ids, { export: true });
        await logged(app, id, "device.purge.completed");
        await download(app, `/api/bulk-operations/${id}/export/download`);
      },
    );
  await saveCopy(app, "packed");
  const usual = await exportOf(month.doomed);
  if (scale === 1) return [packing, usual];
  await restoreCopy(app, "packed");
  return [packing, usual, await exportOf(await multiply(month, scale))];
}

export async function measureMemory(options: BenchOptions): Promise<Finding[]> {
  process.env.MINIFLARE_WORKERD_V8_FLAGS = HEAP_LIMIT;
  try {
    return [
      ...(await measureMonth(await freePort(), options)),
      ...(await measureSelection(await freePort())),
    ];
  } finally {
    delete process.env.MINIFLARE_WORKERD_V8_FLAGS;
  }
}
