import { expect } from "vitest";
import { type Account, type App, until } from "../../../support/index.ts";
import { BULK_DELETE, listAll, runOf, seedFleet } from "../../fleet.ts";

export const inDays = (days: number) => new Date(Date.now() + days * 86_400_000).toISOString();
export const pathOf = (id: string, part: string) => `/api/bulk-operations/${id}/${part}`;

/** Makes these accounts old enough to approve. */
export function settle(app: App, ...accounts: Account[]) {
  return app.sql(
    `with aged as (update users set created_at = now() - interval '2 days', empowered_at = null where id = any($1))
     update project_members set empowered_at = null where user_id = any($1)`,
    [accounts.map(({ userId }) => userId)],
  );
}

/** A project with two settled owners. */
export async function guardedFleet(app: App, limit: number | null, devices: number, heartbeats = 0) {
  const owner = await app.newProject();
  const second = await app.newUser({ project: owner, projectRole: "owner" });
  await settle(app, owner, second);
  expect((await owner.api.put("/admin/guard", { approval_above: limit })).status).toBe(200);
  const ids = await seedFleet(app, owner, devices, { heartbeats });
  const left = async () => (await app.sql("select from devices where project_id = $1", [owner.id])).length;
  return { owner, second, ids, left };
}

/** Asks for a delete that has to wait, and gives its run's id. */
export async function ask({ api }: Account, request: object): Promise<string> {
  const { status, body } = await api.post(BULK_DELETE, request);
  expect([status, body.status]).toEqual([202, "pending"]);
  return body.operation_id;
}

export function reaches(project: Account, id: string, status = "completed") {
  return until(async () => {
    const run = await runOf(project, id);
    return run.status === status && run;
  });
}

/** As if the run had been asked for this much earlier. A tick of the cron follows. */
export async function pass(app: App, id: string, interval: string) {
  await app.sql(
    `with frozen as (update pending_device_batches set created_at = created_at - $2::interval where run_id = $1)
     update bulk_operation_runs set created_at = created_at - $2::interval, not_before = not_before - $2::interval,
       lapses_at = lapses_at - $2::interval where id = $1`,
    [id, interval],
  );
  await app.cron();
}

export const dueOf = async (project) =>
  (await listAll(project, { sort: "alias" })).devices.map(({ due }) => due?.operation_id);
