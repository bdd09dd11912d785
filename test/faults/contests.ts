import { setTimeout as sleep } from "node:timers/promises";
import { MAX_BULK_DELETE_DEVICES } from "../../worker/contract/limits.ts";
import { amidReports, BULK_DELETE, deleteOptions, expectSpared, settleDelete, someIds } from "./deletes.ts";
import { type Device, idsOf, same } from "./model.ts";
import { ask, cancelSoon, endOf, namesOf, type Turn } from "./turn.ts";

/** No device has these. They carry a delete past the size of one step. */
const PADDING = Array.from({ length: MAX_BULK_DELETE_DEVICES }, () => crypto.randomUUID());

/** Some of its devices are in the first step and the rest in the second. */
async function deleteInBackground(turn: Turn, end: typeof endOf): Promise<void> {
  const { project, random } = turn;
  const targets = someIds(turn);
  const first = targets.slice(0, random.between(0, targets.length));
  const ids = [...idsOf(first), ...PADDING, ...idsOf(targets.slice(first.length))];
  const { options, params } = deleteOptions(turn);
  const what = `deletes ${namesOf(targets)} in the background ${JSON.stringify(options)}`;
  await amidReports(turn, targets, async () => {
    const request = { resource: "devices", action: "delete", ids, params };
    const { status, body } = await ask(turn, what, "/api/bulk-operations", request, {
      key: crypto.randomUUID(),
    });
    same("every request is served", `${what}: ${body.message}`, status < 300, true);
    const shown = await end(turn, body.id);
    const ends = shown.status === "cancelled" ? [0, MAX_BULK_DELETE_DEVICES, ids.length] : [ids.length];
    same(
      "exact counts",
      `${what} ended after ${shown.processed_items}`,
      ends.includes(shown.processed_items),
      true,
    );
    const reached = targets.filter(({ id }) => ids.indexOf(id) < shown.processed_items);
    const run = project.delete(body.id, reached, options);
    Object.assign(run, {
      status: shown.status,
      total: ids.length,
      skipped: shown.processed_items - run.succeeded,
    });
    same("exact counts", what, shown.succeeded, run.succeeded);
  });
}

export const deleteMany = (turn: Turn) => deleteInBackground(turn, endOf);
export const cancelLargeDelete = (turn: Turn) => deleteInBackground(turn, cancelSoon);

export async function deleteUnlessCheckedIn(turn: Turn): Promise<void> {
  const { project, random, startedAt } = turn;
  const targets = random.sample(
    project.live.filter(({ held }) => !held),
    3,
  );
  const what = `deletes ${namesOf(targets)} unless they check in`;
  const request = {
    device_ids: idsOf(targets),
    spare_checked_in: true,
    selected_at: startedAt.toISOString(),
  };
  await amidReports(turn, targets, async () => {
    await sleep(random.between(0, 30));
    const { body } = await ask(turn, what, BULK_DELETE, request, { key: crypto.randomUUID() });
    const deleted = targets.filter(({ id }) => !reasonIn(body, id));
    const spared = targets.filter(({ id }) => reasonIn(body, id) === "checked_in");
    same("exact counts", what, [body.deleted, body.skipped], [deleted.length, spared.length]);
    project.delete(body.operation_id, deleted).skipped = spared.length;
    expectSpared(turn, targets, deleted);
  });
}

function reasonIn({ errors }: { errors: { id: string; reason: string }[] }, id: string): string | undefined {
  return errors.find((error) => error.id === id)?.reason;
}

/** Two admins go for one device. Either may be first, and both replies must fit that one order. */
async function contest(turn: Turn, rival: (device: Device) => Promise<() => void>): Promise<void> {
  const { project, random } = turn;
  const [device, ...others] = random.sample(
    project.live.filter(({ held }) => !held),
    2,
  );
  const targets = [device, ...others];
  const { options, params } = deleteOptions(turn);
  const what = `deletes ${namesOf(targets)} against a colleague`;
  const request = { device_ids: idsOf(targets), ...params };
  await amidReports(turn, targets, async () => {
    const [reply, settleRival] = await Promise.all([
      sleep(random.between(0, 10)).then(() =>
        ask(turn, what, BULK_DELETE, request, { key: crypto.randomUUID() }),
      ),
      sleep(random.between(0, 10)).then(() => rival(device)),
    ]);
    const settlements = [() => settleDelete(turn, what, reply, targets, options), settleRival];
    for (const settle of reasonIn(reply.body, device.id) ? settlements.toReversed() : settlements) settle();
  });
}

export const deleteAgainstDelete = (turn: Turn) =>
  contest(turn, async (device) => {
    const what = `has a colleague delete ${device.name}`;
    const from = { key: crypto.randomUUID(), by: turn.project.colleague };
    const reply = await ask(turn, what, BULK_DELETE, { device_ids: [device.id] }, from);
    return () => settleDelete(turn, what, reply, [device], {});
  });

export const deleteAgainstHold = (turn: Turn) =>
  contest(turn, async (device) => {
    const { project } = turn;
    const what = `has a colleague hold ${device.name}`;
    const request = { device_ids: [device.id], reason: "Under inquiry" };
    const { body, repeated } = await ask(turn, what, "/admin/devices/hold", request, {
      by: project.colleague,
    });
    return () => {
      device.held = !device.deletedBy;
      if (device.held) project.audited("device.hold.placed");
      if (!repeated || body.changed !== 0) same("held means kept", what, body.changed, Number(device.held));
    };
  });
