import { ensurePartitions } from "../cli/demo/context.ts";
import { seedSilentFleet } from "../cli/demo/silent-fleet.ts";
import { type App, startApp, until } from "../test/support/index.ts";
import { LONG_WAIT } from "./fleet.ts";

export const DEVICES = 2500;
const DAYS = 30;
const A_DAY = 144;
export const HEARTBEATS_EACH = DAYS * A_DAY;

/** A fleet with a month of history, not packed yet. */
export interface Month extends AsyncDisposable {
  app: App;
  /** A tenth of the devices. */
  doomed: string[];
  /** The tokens of the rest. */
  tokens: string[];
}

/** Each device reports every ten minutes, with noisy readings. The last half day is in today's partition. */
async function seedMonth(app: App, ids: string[]): Promise<void> {
  await ensurePartitions(app.pool, DAYS);
  for (let half = 0; half < 2 * DAYS; half++) {
    await app.sql(
      `insert into device_heartbeats (device_id, received_at, battery_pct, charging, temperature_c,
         memory_pressure_pct, uptime_seconds, network, unity, agent_version)
       select id, current_date - interval '${DAYS - 0.5} days' + make_interval(secs => second),
         100 - (place * 7 + round + 3 * random())::int % 96, random() < 0.2, round(250 + 150 * random()) / 10,
         30 + 50 * random(), place * 997 + second, case when random() < 0.8 then 'wifi' else 'cellular' end,
         case when random() < 0.95 then 'running' else 'down' end, '1.5.' || place % 3
       from generate_series($2::int * ${A_DAY / 2}, ($2 + 1) * ${A_DAY / 2} - 1) round
       cross join lateral (
         select *, 600 * (round + (place - random()) / ${DEVICES}) as second
         from unnest($1::uuid[]) with ordinality device (id, place) offset 0
       ) report`,
      [ids, half],
    );
  }
  await app.sql("vacuum analyze");
}

export async function startMonth(inspectorPort?: number): Promise<Month> {
  await using setup = new AsyncDisposableStack();
  const settings = { DELETE_RATE_PER_MINUTE: 1000 };
  const app = setup.use(await startApp({ faults: false, inspectorPort, settings }));
  const { ids, tokenOf } = await seedSilentFleet(app.pool, {
    projectId: app.admin.id,
    devices: DEVICES,
    heartbeats: 0,
  });
  await seedMonth(app, ids);
  const running = setup.move();
  return {
    app,
    doomed: ids.filter((_, index) => index % 10 === 0),
    tokens: ids.filter((_, index) => index % 10 !== 0).map(tokenOf),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

export async function packMonth(app: App): Promise<void> {
  await app.cron();
  const isIdle = async (): Promise<boolean> =>
    (await app.sql("select from heartbeat_packer where claimed_at is null")).length > 0;
  await until(isIdle, { ...LONG_WAIT, intervalMs: 100 });
}

/** Copies each device of a packed month until there are `times` as many, and gives the doomed ones with their copies. */
export async function multiply({ app, doomed }: Month, times: number): Promise<string[]> {
  const copies = `generate_series(2, ${times}) copy`;
  const copyOf = (id: string): string =>
    `overlay(overlay(md5(${id}::text || copy) placing '4' from 13) placing '8' from 17)::uuid`;
  const copyRows = (table: string, order: string): string => `
    create temporary table copied as
    select ${copyOf("device_id")} as copy_id, * from ${table}, generate_series(1, ${times}) copy;
    update copied set device_id = copy_id where copy > 1;
    alter table copied drop copy_id, drop copy;
    truncate ${table};
    insert into ${table} select * from copied order by ${order};
    drop table copied;`;
  await app.sql(`
    insert into device_last_status (device_id, project_id) select ${copyOf("id")}, project_id from devices, ${copies};
    insert into devices (id, project_id, alias) select ${copyOf("id")}, project_id, alias || '-' || copy from devices, ${copies};
    ${copyRows("packed_heartbeats", "first_at::date, device_id")}
    ${copyRows("device_heartbeats", "received_at")}`);
  await app.sql("vacuum analyze");
  const added = await app.sql(`select ${copyOf("id")} as id from unnest($1::uuid[]) id, ${copies}`, [doomed]);
  return [...doomed, ...added.map(({ id }) => id)];
}
