import type { Reply } from "../support/index.ts";
import { type Device, idsOf, same } from "./model.ts";
import { behindSlowReport, chatter } from "./reports.ts";
import { ask, namesOf, SITES, type Turn, together } from "./turn.ts";

export const BULK_DELETE = "/admin/devices/bulk-delete";
const KEPT_SELECTIONS = 3;

/** Runs a delete while its targets report, and has them try again as soon as it has answered. */
export async function amidReports(turn: Turn, targets: Device[], remove: () => Promise<void>): Promise<void> {
  const { project, random } = turn;
  const going = targets.filter((device) => !project.skipReason(device));
  const [slow] = random.chance(40) ? random.sample(going, 1) : [];
  await together([
    chatter(
      turn,
      random.sample(
        going.filter((device) => device !== slow),
        2,
      ),
    ),
    slow ? behindSlowReport(turn, slow, remove) : remove(),
  ]);
  await chatter(turn, random.sample(going, 2));
}

/** As the model takes them, and as the API does. */
export function deleteOptions({ random }: Turn) {
  const options = { purge: random.chance(80), exports: random.chance(30) };
  return { options, params: { purge_history: options.purge, export: options.exports } };
}

/** Carries a bulk delete out in the model, and holds its reply against that. */
export function settleDelete(
  { project }: Turn,
  what: string,
  { status, body }: Reply,
  targets: Device[],
  options: object,
): void {
  same("every request is served", `${what}: ${body.message}`, status, 200);
  const errors = targets.flatMap((device) => {
    const reason = project.skipReason(device);
    return reason ? [`${device.id} ${reason}`] : [];
  });
  const run = project.delete(body.operation_id, targets, options);
  const skipped = body.errors.map(({ id, reason }: Record<string, string>) => `${id} ${reason}`);
  same(
    "exact counts",
    what,
    [body.deleted, body.skipped, skipped.sort()],
    [run.succeeded, run.skipped, errors.sort()],
  );
}

/** Whether it got a report in during this round. That is known only once the round is over. */
export function hasReported({ project, firstMark }: Turn, device: Device): boolean {
  return [...project.rows].some(
    ([mark, row]) => row.device === device && mark > firstMark && row.digest !== undefined,
  );
}

/** A device that has reported must have been spared, and no other. */
export function expectSpared(turn: Turn, targets: Device[], deleted: Device[]): void {
  turn.project.verdicts.push(() => {
    for (const device of targets) {
      same(
        "no bystander lost",
        `Was ${device.name} spared for checking in?`,
        !deleted.includes(device),
        hasReported(turn, device),
      );
    }
  });
}

async function bulkDelete(turn: Turn, targets: Device[], address: object): Promise<void> {
  const { options, params } = deleteOptions(turn);
  const what = `deletes ${namesOf(targets)} ${JSON.stringify(options)}`;
  await amidReports(turn, targets, async () => {
    const reply = await ask(turn, what, BULK_DELETE, { ...address, ...params }, { key: crypto.randomUUID() });
    settleDelete(turn, what, reply, targets, options);
  });
}

/** Some of the project's devices, now and then with one that is deleted or another project's. */
export function someIds({ project, other, random }: Turn): Device[] {
  return [
    ...random.sample(project.live, random.between(1, 4)),
    ...(random.chance(30) ? random.sample(project.deleted, 1) : []),
    ...(random.chance(40) ? random.sample(other.live, 1) : []),
  ];
}

export function deleteByIds(turn: Turn): Promise<void> {
  const targets = someIds(turn);
  return bulkDelete(turn, targets, { device_ids: idsOf(targets) });
}

/** The one race that shows a heartbeat's lock. Other deletes meet it only by chance. */
export function deleteBehindHeartbeat(turn: Turn): Promise<void> {
  const device = turn.project.live.find(({ kind, held }) => kind === "android" && !held);
  if (!device) return deleteByIds(turn);
  const what = `deletes ${device.name} behind its report`;
  return behindSlowReport(turn, device, async () => {
    const reply = await ask(
      turn,
      what,
      BULK_DELETE,
      { device_ids: [device.id] },
      { key: crypto.randomUUID() },
    );
    settleDelete(turn, what, reply, [device], {});
  });
}

export async function select(turn: Turn): Promise<void> {
  const { project, random } = turn;
  const site = random.pick(SITES);
  const { body } = await ask(turn, `selects ${site}`, "/admin/devices/selection", {
    filter: { query: site },
  });
  const devices = project.live.filter((device) => device.site === site);
  same("only what was shown", `The count of ${site}`, body.total_count, devices.length);
  if (project.selections.push({ id: body.selection_id, devices }) > KEPT_SELECTIONS)
    project.selections.shift();
}

/** The selection is from an earlier round, so by now its filter would match other devices. */
export async function deleteBySelection(turn: Turn): Promise<void> {
  const { project, other, random } = turn;
  const [foreign] = other.selections;
  const selection = project.selections.shift();
  if (!selection?.devices.length) return select(turn);
  if (foreign) {
    const { status } = await ask(turn, "tries a foreign selection", BULK_DELETE, {
      selection_id: foreign.id,
    });
    same("a project sees only itself", "A delete by another project's selection", status, 404);
  }
  const excluded = random.sample(selection.devices.slice(1), random.between(0, 1));
  const targets = selection.devices.filter((device) => !excluded.includes(device));
  const address = {
    selection_id: selection.id,
    exclude_ids: idsOf(excluded),
    expected_count: targets.length,
  };
  await bulkDelete(turn, targets, address);
}

/** This route takes no key, so a repeat of a delete that got through finds no device. */
export async function deleteByDevEui(turn: Turn): Promise<void> {
  const { stage, project, random } = turn;
  const [device] = random.sample(
    project.live.filter(({ kind }) => kind === "lorawan"),
    1,
  );
  if (!device) return deleteByIds(turn);
  await amidReports(turn, [device], async () => {
    const what = `${project.name} deletes ${device.name} by its DevEUI`;
    const { status, body, repeated } = await stage.insist(what, (signal) =>
      project.account.api.delete(`/devices/${device.credential}`, undefined, { signal }),
    );
    if (device.held) return same("no bystander lost", `${what}, on hold`, status, 409);
    if (!repeated || body.error !== "InvalidDevEui") same("every request is served", what, status, 200);
    const runs = await stage.sql("select run_id from deleted_device_batches where $1 = any(device_ids)", [
      device.id,
    ]);
    same("a crash loses nothing", `Runs that deleted ${device.name}`, runs.length, 1);
    const run = project.delete(runs[0].run_id, [device]);
    if (status === 200) run.framesAnswered = body.deleted_frames;
  });
}

export async function holdOrRelease(turn: Turn): Promise<void> {
  const { project, random } = turn;
  const onHold = project.live.filter((device) => device.held);
  const held = onHold.length < random.between(1, 3);
  const targets = held ? random.sample(someIds(turn), 2) : onHold;
  const request = { device_ids: idsOf(targets), reason: held ? "Under inquiry" : undefined };
  const action = held ? "hold" : "release";
  const what = `asks to ${action} ${namesOf(targets)}`;
  const { body, repeated } = await ask(turn, what, `/admin/devices/${action}`, request);
  const changed = targets.filter((device) => project.live.includes(device) && device.held !== held);
  if (!repeated || body.changed !== 0) same("exact counts", what, body.changed, changed.length);
  for (const device of changed) device.held = held;
  if (changed.length > 0) project.audited(held ? "device.hold.placed" : "device.hold.released");
}

export async function purgeKeptHistory(turn: Turn): Promise<void> {
  const { project } = turn;
  const run = project.runs.find(({ purge }) => purge === "kept");
  if (!run) return deleteByIds(turn);
  const what = `purges what was kept of ${namesOf(run.devices)}`;
  const { status } = await ask(turn, what, `/api/bulk-operations/${run.id}/purge`);
  same("every request is served", what, status, 200);
  project.purge(run);
  project.audited("device.purge.requested");
}
