import { buffersOf } from "../test/api/activity/past.ts";
import { type App, startApp, until } from "../test/support/index.ts";
import { type Finding, ratioOf, timed, timeRatio } from "./report.ts";

const BATCH_DEVICES = 10_000;
const REQUESTS = 31;
const TRACE = "/admin/deleted-devices?query=";

/** Past deletes of a batch each, which the Worker itself then indexes and writes to the ledger. */
async function growTo(app: App, batches: number): Promise<void> {
  await app.sql(
    `with run as (
       insert into bulk_operation_runs (id, project_id, actor_name, resource, action, status, total_items, request_id)
       select gen_random_uuid(), $1, 'admin', 'devices', 'delete', 'completed', ${BATCH_DEVICES}, batch
       from generate_series((select count(*) from deleted_device_batches), $2 - 1) batch returning id, request_id as batch
     )
     insert into deleted_device_batches (run_id, seq, tokens, device_ids, aliases, serial_hashes)
     select id, 0, 0, array_agg(gen_random_uuid()), array_agg('unit-' || batch || '-' || n),
       array_agg(sha256(convert_to($1::uuid || ':serial:sn-' || batch || '-' || n, 'UTF8')))
     from run, generate_series(1, ${BATCH_DEVICES}) n group by id`,
    [app.admin.id, batches],
  );
  await app.cron();
  const waiting = "select 1 from ledger_outbox union all select 1 from trace_index where keys is null";
  await until(async () => (await app.sql(waiting)).length === 0, { timeoutMs: 900_000, intervalMs: 500 });
  await app.sql("analyze");
}

async function measure(app: App, batches: number) {
  await growTo(app, batches);
  const times: number[] = [];
  for (let n = 1; n <= REQUESTS; n++) {
    const path = `${TRACE}SN-${n % batches}-${n}`;
    times.push(
      await timed(async () => {
        if ((await app.admin.api.get(path)).body.devices.length !== 1)
          throw new Error(`${path} found no device.`);
      }),
    );
  }
  const ticks: number[] = [];
  for (let n = 0; n < REQUESTS; n++) ticks.push(await timed(() => app.cron()));
  return { times, ticks, buffers: await buffersOf(app, app.admin.api, `${TRACE}SN-1-1`) };
}

export async function measureTrace(): Promise<Finding[]> {
  await using app = await startApp({ faults: false });
  const [few, many] = [await measure(app, 10), await measure(app, 100)];
  const sizes = "1,000,000 deleted devices against 100,000";
  return [
    timeRatio(`Trace a serial, ${sizes}`, many.times, few.times, 2),
    ratioOf(`Pages that it reads, ${sizes}`, many.buffers, few.buffers, "pages", 2),
    timeRatio(`A tick with no restore, ${sizes} in the ledger`, many.ticks, few.ticks, 1.5),
  ];
}
