import type { Verdict } from "../../cli/stack/gateway.ts";
import type { RoundTrip } from "../../cli/stack/neon-protocol.ts";
import { FAULT_KINDS, type FaultKind, MOMENTS, type Moment } from "./fault-kinds.ts";
import type { Random } from "./random.ts";
import type { Flight, Stage } from "./stage.ts";

/** A fault whose moment has not come by then is dropped. */
const ROUNDS_IN_WAIT = 4;
/** Of a statement's parameters, which may be 10,000 ids. */
const SEARCHED_CHARS = 1000;

const LASTING = ["queue", "kv", "r2"];

interface Trap {
  name: string;
  kind: FaultKind;
  moment: Moment;
  round: number;
  random: Random;
}

/** Sets faults to wait for a chosen write, and counts those that really happen. */
export class Injector {
  readonly fired = Object.fromEntries(Object.keys(FAULT_KINDS).map((name) => [name, 0]));
  /** The same faults, by the write that they struck at. */
  readonly firedAt: Partial<Record<Moment, number>> = {};
  readonly #stage: Stage;
  readonly #random: Random;
  readonly #only?: string[];
  readonly #traps = new Set<Trap>();
  readonly #strikes = new Map<FaultKind["subject"], Promise<void>>();
  readonly #unmet = new Set(Object.keys(MOMENTS) as Moment[]);
  readonly #errors: unknown[] = [];
  #live = false;
  #calledOff = false;

  constructor(stage: Stage, random: Random, only?: string[]) {
    this.#only = only;
    this.#stage = stage;
    this.#random = random;
    stage.app.gateway.intercept((trip) => this.#meet(trip));
  }

  get total(): number {
    return Object.values(this.fired).reduce((sum, count) => sum + count);
  }

  get neverFired(): string[] {
    return Object.keys(this.fired).filter((name) => this.fired[name] === 0);
  }

  /** A moment whose SQL has changed would otherwise be left out in silence. */
  get neverMet(): string[] {
    return [...this.#unmet];
  }

  startRound(): void {
    const { round } = this.#stage;
    for (const trap of this.#traps) if (round - trap.round >= ROUNDS_IN_WAIT) this.#traps.delete(trap);
    for (const [name, kind] of Object.entries(FAULT_KINDS)) {
      if (this.#only?.includes(name) === false) continue;
      const choice = this.#random.fork();
      const isOverdue = this.fired[name] === 0 && ![...this.#traps].some((trap) => trap.name === name);
      const due = Math.floor(kind.rate / 100) + Number(choice.chance(kind.rate % 100));
      for (let left = Math.max(due, Number(isOverdue)); left > 0; left--)
        this.#traps.add({ name, kind, moment: choice.pick(kind.moments), round, random: choice.fork() });
    }
    this.#live = true;
    this.#calledOff = false;
  }

  /** Waits until the Worker and Postgres are in order. With `all`, the queue, KV and R2 are too. */
  async endRound({ all = false } = {}): Promise<void> {
    this.#live = false;
    this.#calledOff = all;
    for (const [subject, strike] of this.#strikes) if (all || !LASTING.includes(subject)) await strike;
    if (this.#errors.length > 0) throw this.#errors.shift();
  }

  #meet(trip: RoundTrip): Promise<Verdict> | undefined {
    const { flights } = this.#stage;
    // A batch of heartbeats is one parameter, which holds the tags of them all.
    const carried = trip.statements
      .flatMap(({ params }) => params)
      .flatMap((param) => String(param).match(/(?<="uptime_seconds":)\d+/g) ?? String(param))
      .flatMap((tag) => flights.get(tag) ?? []);
    for (const one of new Set(carried)) one.trips++;
    const [flight] = carried;
    const texts = trip.statements.map(
      ({ query, params }) => `${query} ${String(params).slice(0, SEARCHED_CHARS)}`,
    );
    const isAt = (moment: Moment) => texts.some((text) => MOMENTS[moment].test(text));
    for (const moment of this.#unmet) if (isAt(moment)) this.#unmet.delete(moment);
    if (!this.#live) return undefined;
    for (const trap of this.#traps) {
      if (this.#strikes.has(trap.kind.subject) || (trap.kind.needsFlight && !flight)) continue;
      if (trap.kind.inTick === (this.#stage.ticksDue === 0)) continue;
      if (isAt(trap.moment)) return this.#spring(trap, trip, flight);
    }
    return undefined;
  }

  #spring(trap: Trap, trip: RoundTrip, flight?: Flight): Promise<Verdict> {
    const stage = this.#stage;
    const { name, kind, moment, random } = trap;
    const { promise, resolve: proceed } = Promise.withResolvers<Verdict>();
    this.#traps.delete(trap);
    stage.note(`FAULT ${name}, at: ${moment}`);
    const strike = kind
      .strike({ stage, random, trip, flight, proceed, calledOff: () => this.#calledOff })
      .then((landed) => {
        if (!landed) return stage.note(`FAULT ${name} came to nothing`);
        this.fired[name] = (this.fired[name] ?? 0) + 1;
        this.firedAt[moment] = (this.firedAt[moment] ?? 0) + 1;
      })
      .catch((error) => void this.#errors.push(error))
      .finally(() => {
        proceed(undefined);
        this.#strikes.delete(kind.subject);
      });
    this.#strikes.set(kind.subject, strike);
    return promise;
  }
}
