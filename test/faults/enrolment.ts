import type { DeviceKind } from "../../worker/contract/fleet/values.ts";
import { until } from "../support/until.ts";
import { type Device, same } from "./model.ts";
import { RULE_DAYS } from "./rules.ts";
import { PATIENCE } from "./stage.ts";
import { SITES, type Turn, together } from "./turn.ts";
import { RETENTION_DAYS } from "./witness.ts";

const AGES = [0, 1, RETENTION_DAYS - 2];

type Enrolled = Pick<Device, "id" | "credential">;

/** A conflict is right only if an earlier attempt got through unheard. Gives nothing then. */
async function register({ stage, project }: Turn, path: string, alias: string, request: object) {
  const { status, body, repeated } = await stage.insist(`${project.name} enrols ${alias}`, (signal) =>
    project.account.api.post(path, request, { signal }),
  );
  if (repeated && status === 409) return undefined;
  same("every request is served", `Enrolling ${alias} gave ${status}`, status < 300, true);
  return body;
}

async function findId({ stage, project }: Turn, alias: string): Promise<string> {
  const found = await stage.sql("select id from devices where project_id = $1 and alias = $2", [
    project.account.id,
    alias,
  ]);
  same("a crash loses nothing", `Devices called ${alias}`, found.length, 1);
  return found[0].id;
}

/** Every project uses the same aliases and DevEUIs. */
const ENROL: Record<DeviceKind, (turn: Turn, alias: string, serial: number) => Promise<Enrolled>> = {
  async android(turn, alias) {
    const body = await register(turn, "/v1/register", alias, { alias });
    turn.project.audited("device.enrolled");
    if (body) return { id: body.device_id, credential: body.device_token };
    // The token went with the reply. A new one keeps the seed's later choices as they were.
    const id = await findId(turn, alias);
    await turn.stage.sql(
      "update devices set token_hash = encode(sha256(id::text::bytea), 'hex') where id = $1",
      [id],
    );
    return { id, credential: id };
  },
  async lorawan(turn, alias, serial) {
    const credential = `70B3D5${String(serial).padStart(10, "0")}`;
    const body = await register(turn, "/devices", alias, { dev_eui: credential, device_name: alias });
    turn.project.audited("lorawan.device.registered");
    return { id: body?.id ?? (await findId(turn, alias)), credential };
  },
  async app(turn, alias) {
    const { device } = await register(turn, "/api/devices", alias, {
      deviceId: alias,
      platform: "ios",
      model: alias,
    });
    return { id: device.id, credential: device.id };
  },
};

/** Earlier days' heartbeats, so that a purge has several partitions and several chunks to get through. */
async function backfill({ stage, project, random }: Turn, devices: Device[]): Promise<void> {
  const rows = devices.flatMap((device) =>
    Array.from({ length: device.kind === "android" ? random.between(0, 6) : 0 }, () => {
      const mark = stage.newMark();
      project.rows.set(mark, { table: "device_heartbeats", device, state: "stored" });
      return `('${device.id}'::uuid, ${mark}, ${random.pick(AGES)})`;
    }),
  );
  if (rows.length === 0) return;
  // Packing may drop a day's partition just as it is written to.
  await until(async () => {
    await stage.app
      .sql(
        `select ensure_daily_partition('device_heartbeats', witness.today() - age) from unnest(array[${AGES}]) age;
       insert into device_heartbeats (device_id, uptime_seconds, received_at)
       select id, mark, witness.now() - make_interval(days => age) from (values ${rows.join(", ")}) beat (id, mark, age)`,
      )
      .catch((error) => stage.cron().then(() => Promise.reject(error)));
    return true;
  }, PATIENCE);
}

/** A log, an ended session and an open one, all older than the retention rules allow. */
async function backfillApp({ stage, project }: Turn, device: Device): Promise<void> {
  const note = (table: string, outlived: boolean) => {
    const mark = stage.newMark();
    project.rows.set(mark, { table, device, state: "stored", outlived });
    return mark;
  };
  const marks = [note("app_logs", true), note("app_sessions", true), note("app_sessions", false)];
  device.session = `session-${marks[1]}`;
  await stage.app.sql(
    `with old as (select $1::uuid as project, $2::uuid as device, now() - make_interval(days => $3) as at),
     log as (insert into app_logs (project_id, device_id, received_at, message) select *, $4::text from old)
     insert into app_sessions (project_id, device_id, received_at, session_token, app_version, ended_at)
     select old.*, 'session-' || mark, mark, ended_at
     from old, lateral (values ($5::text, at), ($6::text, null)) session (mark, ended_at)`,
    [project.account.id, device.id, RULE_DAYS * 2, ...marks],
  );
}

export async function enrol(turn: Turn): Promise<void> {
  const { stage, project, random } = turn;
  const first = project.devices.length;
  const devices: Device[] = [];
  await together(
    Array.from({ length: random.between(3, 6) }, async (_, index) => {
      const kind = random.pick<DeviceKind>(["android", "android", "android", "lorawan", "app", "app"]);
      const site = random.pick(SITES);
      const serial = first + index;
      const enrolled = await ENROL[kind](turn, `${site}-${serial}`, serial);
      devices[index] = { ...enrolled, name: `${project.name}${serial}`, kind, site, held: false };
    }),
  );
  project.devices.push(...devices);
  stage.afterRound.push(() => backfill(turn, devices));
  for (const device of devices)
    if (device.kind === "app") stage.afterRound.push(() => backfillApp(turn, device));
}
