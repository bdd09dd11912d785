import { BULK_DELETE, deleteOptions, expectSpared } from "./deletes.ts";
import { type Device, idsOf, same } from "./model.ts";
import { chatter } from "./reports.ts";
import { ask, cancelSoon, endOf, namesOf, type Turn } from "./turn.ts";

type Cancel = "in time" | "as it starts";

/** What a delete waits for. */
interface Wait {
  request: (turn: Turn) => object;
  event: string;
  sparesReports: boolean;
  /** The guard drops the held device before the first step, which a cancel may prevent. */
  skipsAtStart: number;
  end: (turn: Turn, runId: string, wasCancelled: boolean) => Promise<unknown>;
}

const forTime: Wait = {
  request: ({ startedAt }) => ({
    not_before: new Date(Date.now() + 3_600_000).toISOString(),
    // The round's other reports may come just before or just after the request.
    spare_checked_in: true,
    selected_at: startedAt.toISOString(),
  }),
  event: "operation.scheduled",
  sparesReports: true,
  skipsAtStart: 0,
  async end({ stage, random }, runId) {
    // A tick starts the run itself, or leaves that to a delayed message.
    const soon = "update bulk_operation_runs set not_before = now() + $2 * interval '1 ms' where id = $1";
    await stage.sql(soon, [runId, random.pick([0, 300])]);
    void stage.cron();
  },
};

const forApproval: Wait = {
  request: () => ({}),
  event: "operation.approval.requested",
  sparesReports: false,
  skipsAtStart: 1,
  async end(turn, runId, wasCancelled) {
    const by = turn.project.colleague;
    const { status } = await ask(turn, "approves", `/api/bulk-operations/${runId}/approve`, undefined, {
      by,
    });
    same("every request is served", "An approval", status, wasCancelled ? 409 : 200);
    if (!wasCancelled) turn.project.audited("operation.approved");
  },
};

/** One device reports and another is put on hold. All are listed as due, and none has gone. */
async function meanwhile(turn: Turn, runId: string, targets: Device[]): Promise<void> {
  const { stage, project } = turn;
  const [reporting, held] = targets;
  await chatter(turn, [reporting]);
  const hold = { device_ids: [held.id], reason: "Under inquiry" };
  await ask(turn, `holds ${held.name} meanwhile`, "/admin/devices/hold", hold);
  held.held = true;
  project.audited("device.hold.placed");
  const due = await stage.sql("select id from due_devices join devices using (id) where run_id = $1", [
    runId,
  ]);
  same("no bystander lost", "The devices of a delete that waits", idsOf(due), idsOf(targets));
}

async function deleteAfter(turn: Turn, wait: Wait, cancel?: Cancel): Promise<void> {
  const { stage, project, random } = turn;
  const free = project.live.filter(({ held }) => !held);
  const targets = random.sample(free, 3);
  const { options, params } = deleteOptions(turn);
  const what = `asks for a delete of ${namesOf(targets)} that waits ${JSON.stringify(options)}`;
  const request = { device_ids: idsOf(targets), ...params, ...wait.request(turn) };
  const { status, body } = await ask(turn, what, BULK_DELETE, request, { key: crypto.randomUUID() });
  same("every request is served", what, [status, body.status], [202, "pending"]);
  const id = body.operation_id;
  project.audited(wait.event);
  await meanwhile(turn, id, targets);
  if (cancel === "in time") await cancelSoon(turn, id);

  await wait.end(turn, id, cancel === "in time");
  const shown = await (cancel === "as it starts" ? cancelSoon : endOf)(turn, id);
  const [{ started_at }] = await stage.sql("select started_at from bulk_operation_runs where id = $1", [id]);
  same("no bystander lost", "Has a cancelled delete started?", cancel === "in time" && !!started_at, false);
  if (!started_at) return project.withdraw(id, targets.length);

  const isReached = shown.status === "completed" || shown.processed_items === targets.length;
  const isSpared = (device: Device) =>
    wait.sparesReports && shown.failures.some(({ id }: Device) => id === device.id);
  const run = project.delete(id, isReached ? targets.filter((device) => !isSpared(device)) : [], options);
  const skipped = isReached ? targets.length - run.succeeded : wait.skipsAtStart;
  Object.assign(run, { status: shown.status, total: targets.length, skipped });
  same("exact counts", what, [shown.succeeded, shown.skipped], [run.succeeded, skipped]);
  const unheld = targets.filter(({ held }) => !held);
  if (isReached && wait.sparesReports) expectSpared(turn, unheld, run.devices);
  await chatter(turn, run.devices);
}

/** The guard is on for this turn alone, and lets no device go without approval. */
async function underGuard(turn: Turn, cancel?: Cancel): Promise<void> {
  const guard = (limit: number | null) =>
    turn.stage.sql("update projects set approval_above = $2 where id = $1", [turn.project.account.id, limit]);
  await guard(0);
  await deleteAfter(turn, forApproval, cancel);
  await guard(null);
}

export const deleteLater = (turn: Turn) => deleteAfter(turn, forTime);
export const deleteOnceApproved = (turn: Turn) => underGuard(turn);

export function cancelWaitingDelete(turn: Turn): Promise<void> {
  const cancel = turn.random.pick<Cancel>(["in time", "as it starts"]);
  return turn.random.chance(50) ? underGuard(turn, cancel) : deleteAfter(turn, forTime, cancel);
}
