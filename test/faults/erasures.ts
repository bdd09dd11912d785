import { setTimeout as sleep } from "node:timers/promises";
import { closeGate } from "./gate.ts";
import { type Device, HEARTBEATS, isUnlinked, PACKED, type Row, type Run, same, Violation } from "./model.ts";
import { ask, type Turn, together } from "./turn.ts";
import { marksOf } from "./witness.ts";

export interface Scope {
  tables: string[];
  /** Without it, the whole project, with its rows of no device. */
  devices?: Device[];
  only?: (row: Row) => boolean;
}

/**
 * History that is being removed while its devices report. What was there before must go, and what came
 * after the request must stay. A report that raced it may do either, but is counted exactly if it went.
 */
export class Erasure {
  /** Reports from this mark on were sent after the request had been answered. */
  lateFrom = Number.POSITIVE_INFINITY;
  readonly #turn: Turn;
  readonly #scope: Scope;
  readonly #before: Set<Row>;
  /** A device that was put on hold meanwhile, and which of its rows were gone at the hold's 200. */
  #rescued?: { device: Device; wasGone: (mark: number) => boolean };

  constructor(turn: Turn, scope: Scope) {
    this.#turn = turn;
    this.#scope = scope;
    this.#before = new Set(this.#covered().map(([, row]) => row));
  }

  /** How many rows must go. */
  get size(): number {
    return [...this.#before].filter(({ device }) => !device.held).length;
  }

  #covered(run?: Run): [mark: number, row: Row][] {
    const { tables, devices, only = () => true } = this.#scope;
    const isReached = ({ device }: Row) =>
      device.deletedBy ? device.deletedBy === run : (devices?.includes(device) ?? true);
    return [...this.#turn.project.rows].filter(
      ([, row]) =>
        row.state === "stored" &&
        tables.includes(row.table) &&
        only(row) &&
        (isReached(row) || (!devices && isUnlinked(row))),
    );
  }

  /** Starts `erase`, stops it in the middle of a device's rows, and has the other admin place a hold on that device. */
  async racingHold(erase: () => Promise<void>): Promise<void> {
    const { stage, project, random } = this.#turn;
    const going = [...this.#before].filter(({ device }) => !device.held && !device.deletedBy);
    if (going.length === 0) return erase();
    const { table, device } = random.pick(going);
    const hold = async () => {
      const request = { device_ids: [device.id], reason: "Under inquiry" };
      await ask(this.#turn, `holds ${device.name} in an erasure`, "/admin/devices/hold", request, {
        by: project.colleague,
      });
      const heldFrom = stage.newMark();
      const left = await marksOf(stage, device.id);
      this.#rescued = { device, wasGone: (mark) => mark < heldFrom && !left.has(mark) };
      device.held = true;
      project.audited("device.hold.placed");
    };
    const locks = (table === HEARTBEATS ? [table, PACKED] : [table]).map(
      (name) => `(select count(*) from (select from ${name} where device_id = $1 for update) locked)`,
    );
    const gate = await closeGate(stage, `select ${locks.join()}`, [device.id]);
    const erasing = erase();
    if (!(await gate.isPassedBy(erasing, 1))) stage.tally("holds in the middle of an erasure's step");
    const holding = hold();
    await gate.isPassedBy(holding, 2);
    await sleep(random.between(0, 10));
    gate.open();
    await together([erasing, holding]);
  }

  /** Call it once the run has ended. Its rows are judged by the round's snapshot, and its counts by them. */
  settle(run: Run, shown: { succeeded: number; skipped: number }): void {
    const { project } = this.#turn;
    project.verdicts.push((present) => {
      const covered = this.#covered(run);
      for (const [mark, row] of covered) {
        const { device, table } = row;
        const what = `Row ${mark} of ${device.name} in ${table}`;
        if (present.has(mark)) {
          const mustGo = this.#before.has(row) && !device.held && run.status === "completed";
          if (mustGo) throw new Violation("no orphan row", `${what} is there after its erasure.`);
          continue;
        }
        if (device.held && !(device === this.#rescued?.device && this.#rescued.wasGone(mark)))
          throw new Violation("held means kept", `${what} went after its hold was placed.`);
        // The heartbeats' clock is behind, so every one of them seems older than the request.
        if (mark >= this.lateFrom && table !== HEARTBEATS && device.deletedBy !== run)
          throw new Violation("no bystander lost", `${what} came after the request, and went.`);
        row.state = "cleaned";
        run.cleaned.push(row);
      }
      run.succeeded += run.cleaned.length;
      same("exact counts", `What run ${run.id} removed`, shown.succeeded, run.succeeded);

      // Reports that raced it leave a margin.
      const held = covered.map(([, row]) => row).filter((row) => row.device.held && row.state === "stored");
      const [least, most] = [held.filter((row) => this.#before.has(row)).length, held.length];
      const heldRows = shown.skipped - run.skipped;
      if (heldRows < least || heldRows > most)
        throw new Violation(
          "exact counts",
          `Run ${run.id} skipped ${heldRows} rows, not ${least} to ${most}.`,
        );
      run.skipped = shown.skipped;
    });
  }
}
