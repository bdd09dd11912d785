import { until } from "../support/until.ts";
import { isUnlinked, type Project, type Row, same, Violation } from "./model.ts";
import type { Stage } from "./stage.ts";
import { RETENTION_DAYS, type Snapshot, takeSnapshot } from "./witness.ts";

function describe(mark: number, { table, device }: Row): string {
  return `Row ${mark} of ${device.name} in ${table}`;
}

/** The only two things that the model takes from the database: unanswered reports, and retention's share. */
function learn(rows: Map<number, Row>, { written, expired }: Snapshot): void {
  for (const { mark, digest } of written) {
    const row = rows.get(mark);
    if (!row || row.state === "refused")
      throw new Violation("gone at the 200", `Report ${mark} was stored, though its device was deleted.`);
    if (row.digest) throw new Violation("exact counts", `${describe(mark, row)} was stored twice.`);
    if (row.state === "unsure") row.state = "stored";
    row.digest = digest;
  }
  for (const { mark, age_days, was_spared } of expired) {
    if (age_days <= RETENTION_DAYS)
      throw new Violation("no bystander lost", `Retention dropped row ${mark} after ${age_days} days.`);
    if (was_spared)
      throw new Violation("held means kept", `Retention dropped row ${mark} of a held or deleted device.`);
    const row = rows.get(mark);
    if (!row) throw new Violation("no orphan row", `Row ${mark} was there until retention dropped it.`);
    row.state = "expired";
  }
}

function checkDevices(projects: Project[], snapshot: Snapshot): void {
  const found = new Map(snapshot.devices.map(({ id, ...rest }) => [id, rest]));
  for (const { devices, account } of projects) {
    for (const { id, name, held, deletedBy } of devices) {
      if (deletedBy) same("gone at the 200", `Device ${name}`, found.get(id), undefined);
      else same("no bystander lost", `Device ${name}`, found.get(id), { project_id: account.id, held });
      found.delete(id);
    }
  }
  same("exact counts", "Devices that nobody enrolled", [...found.keys()], []);
}

/** Holds every device and every history row against the model. Purges may be running meanwhile. */
export async function checkRows(stage: Stage, projects: Project[]): Promise<void> {
  // Packing may drop a partition between the reading of the catalog and of the rows.
  const snapshot = await until(() => takeSnapshot(stage.app));
  const rows = new Map(projects.flatMap((project) => [...project.rows]));
  learn(rows, snapshot);
  checkDevices(projects, snapshot);
  const marks = new Set(snapshot.rows.map(({ mark }) => mark));
  same("exact counts", "Rows, each counted once", snapshot.rows.length, marks.size);
  for (const verdict of projects.flatMap(({ verdicts }) => verdicts.splice(0))) verdict(marks);
  stage.tally("history rows written", snapshot.written.length);

  const verified = new Set(snapshot.verified.map(({ run_id }) => run_id));
  const present = new Map(snapshot.rows.map((row) => [row.mark, row]));
  for (const { mark, relation } of snapshot.rows) {
    if (rows.get(mark)?.state !== "stored")
      throw new Violation("no orphan row", `Row ${mark} in ${relation} should not be there.`);
  }
  for (const [mark, row] of rows) {
    if (row.state !== "stored") continue;
    const what = describe(mark, row);
    if (!row.digest) throw new Violation("a crash loses nothing", `${what} got a 200 and was never stored.`);
    const run = row.device.deletedBy;
    const found = present.get(mark);
    if (run && verified.has(run.id) && found?.device_id)
      throw new Violation("no orphan row", `${what} is there after its purge was verified.`);
    const isPurged = run?.purge === "wanted";
    if (isPurged && !isUnlinked(row)) continue;
    same("no bystander lost", what, found?.digest, row.digest);
    if (!isPurged) same("no bystander lost", `${what}: its device`, found?.device_id, row.device.id);
  }
}
