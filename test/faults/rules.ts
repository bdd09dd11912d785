import { amidReports, expectSpared, hasReported } from "./deletes.ts";
import { Erasure } from "./erasures.ts";
import { type Project, same, Violation } from "./model.ts";
import { PATIENCE, type Stage } from "./stage.ts";
import { endOf, namesOf, type Turn } from "./turn.ts";

export const RULE_DAYS = 30;
const RETAINED_TABLES = ["app_logs", "app_sessions"];

/** Enforced, but not due until a turn says so. */
export async function addRules(stage: Stage, project: Project): Promise<void> {
  const { api, id } = project.account;
  const retention = RETAINED_TABLES.map((history_table) => ({ kind: "retention", history_table }));
  for (const rule of [{ kind: "silent_devices", max_share_pct: 100 }, ...retention]) {
    const { body } = await api.post("/api/cleanup/rules", { ...rule, days: RULE_DAYS });
    await api.patch(`/api/cleanup/rules/${body.id}`, { mode: "enforce" });
    project.audited("cleanup.rule.created", "cleanup.rule.changed");
  }
  await stage.sql("update cleanup_rules set due_at = now() + interval '1 day' where project_id = $1", [id]);
}

/** Lets a rule fall due, and ticks until the cron has evaluated it. Gives its run at its end, if it made one. */
async function fallDue(turn: Turn, table: string | null) {
  const { stage, project } = turn;
  const rule = "project_id = $1 and history_table is not distinct from $2";
  const params = [project.account.id, table];
  const read = async () => (await stage.sql(`select * from cleanup_rules where ${rule}`, params))[0];
  const before = await read();
  // The revision keeps a repeat of this statement from making it due twice.
  await stage.sql(
    `update cleanup_rules set due_at = now() where ${rule} and revision = ${before.revision}`,
    params,
  );
  const deadline = performance.now() + PATIENCE.timeoutMs;
  while ((await read()).revision === before.revision) {
    if (performance.now() > deadline) throw new Violation("every request is served", "A due rule never ran.");
    await stage.workerBack;
    await stage.cron();
  }
  const { last_run_id } = await read();
  return last_run_id === before.last_run_id ? undefined : endOf(turn, last_run_id);
}

/** Makes some devices silent before the round, since a report in it must count as later. */
export async function silenceDevices({ stage, project, random }: Turn): Promise<void> {
  project.silent = random.sample(project.live, 3);
  await stage.sql(
    "update device_last_status set last_seen_at = now() - make_interval(days => $2) where device_id = any($1)",
    [project.silent.map(({ id }) => id), RULE_DAYS * 2],
  );
}

export async function runSilentRule(turn: Turn): Promise<void> {
  const { stage, project } = turn;
  const { silent } = project;
  const free = silent.filter(({ held }) => !held);
  stage.note(`${project.name} lets its rule delete ${namesOf(silent)}`);
  await amidReports(turn, free.slice(1), async () => {
    const shown = await fallDue(turn, null);
    const gone = await stage.sql(
      "select unnest(device_ids) as id from deleted_device_batches where run_id = $1",
      [shown?.id],
    );
    const deleted = free.filter(({ id }) => gone.some((device) => device.id === id));
    expectSpared(turn, free, deleted);
    if (!shown) return;
    const run = project.delete(shown.id, deleted);
    // One that reported before the rule looked is not among its items at all, held or not.
    run.skipped = Math.min(shown.skipped, silent.length - deleted.length);
    project.verdicts.push(() => {
      const held = silent.filter((device) => !free.includes(device) && !hasReported(turn, device));
      same(
        "exact counts",
        "The rule's run",
        [shown.succeeded, shown.skipped],
        [run.succeeded, Math.max(run.skipped, held.length)],
      );
    });
  });
  stage.afterRound.push(async () => {
    await stage.sql("update device_last_status set last_seen_at = now() where device_id = any($1)", [
      silent.map(({ id }) => id),
    ]);
  });
}

export async function runRetentionRule(turn: Turn): Promise<void> {
  const { stage, project, random } = turn;
  const table = random.pick(RETAINED_TABLES);
  const erasure = new Erasure(turn, { tables: [table], only: ({ outlived }) => outlived === true });
  stage.note(`${project.name} lets retention take ${table}`);
  const shown = await fallDue(turn, table);
  if (shown) return erasure.settle(project.eraseHistory(shown), shown);
  same("no orphan row", `Old rows in ${table}, though its rule made no run`, erasure.size, 0);
}
