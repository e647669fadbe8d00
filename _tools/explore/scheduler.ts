/**
 * The scheduler. It has no thread of its own: the one thread that is running
 * takes each decision on the board, and hands over the baton only if the
 * decision is to switch.
 *
 * Every decision is a step, with a default action and others. The others are
 * free where the thread could not go on anyway, and else cost one preemption.
 *
 * @module
 */
import { type Board, DIRECTOR, MAX_STEPS, Phase, Time, Var } from "./board.ts";
import type { Scenario } from "./scenario.ts";
import { KILL, randomAt, TIME } from "./schedule.ts";

/** What a thread is doing. */
export const Status = {
  ready: 0,
  parked: 1,
  /** In its event loop, with nothing to run. */
  idle: 2,
  /** Ready once no other thread is. */
  last: 3,
  done: 4,
  dead: 5,
} as const;

const STATUS_NAMES = Object.keys(Status);

/** The state of an entry in the wait table. */
const GONE = 0;
const QUEUED = 1;
const NOTIFIED = 2;
const TIMED_OUT = 3;

/** The address of a timer, which nothing can notify. */
export const NOWHERE = -1;

/**
 * The milliseconds that a run may skip while a thread could go on. The library
 * takes a thread that stalls for half a second to be dead.
 */
const MAX_STALL = 400;

/** The virtual milliseconds of a first pause, and how late a timer is. */
const INSTANT = 2 ** -10;

/** A trace ends here. Only a livelock or a long wait for the dead goes on. */
const TRACED_STEPS = 2000;

/** Thrown at every step of a thread whose run is over, to empty its stack. */
export const UNWIND = new Error("The run is over");

/** How a wait ended. */
export type Outcome = "ok" | "timed-out";

/** One thread's part in scheduling a scenario. */
export class Scheduler {
  readonly #board: Board;
  readonly #seat: number;
  readonly #scenario: Scenario;
  readonly #names: string[];
  /** The kill action as a bit, where this thread may die. */
  readonly #killParked: number;
  readonly #killRunning: number;

  constructor(board: Board, seat: number, scenario: Scenario) {
    this.#board = board;
    this.#seat = seat;
    this.#scenario = scenario;
    this.#names = Object.keys(scenario.threads);
    const { kill, killParked } = scenario, name = this.#names[seat] ?? "";
    this.#killRunning = kill === name ? 1 << KILL : 0;
    this.#killParked = killParked === name ? 1 << KILL : this.#killRunning;
  }

  get tracing(): boolean {
    const { vars } = this.#board;
    return vars[Var.tracing] !== 0 && vars[Var.steps] < TRACED_STEPS;
  }

  get unwinding(): boolean {
    return this.#board.vars[Var.phase] !== Phase.run;
  }

  trace(text: string): void {
    if (!this.tracing) return;
    const step = String(this.#board.vars[Var.steps]).padStart(5);
    this.#board.write("trace", `${step} ${this.#names[this.#seat]}: ${text}`);
  }

  /** Counts an operation into the run's hash. */
  record(operation: number, changedMemory: boolean): void {
    const { vars } = this.#board;
    const mixed = vars[Var.hash] ^ operation << 2 ^ this.#seat;
    vars[Var.hash] = Math.imul(mixed, 0x01000193);
    if (changedMemory) vars[Var.stale] = 0;
  }

  /** The step before an atomic operation. */
  before(): void {
    this.#step(this.#seat, this.#timeBit() | this.#killRunning);
  }

  /** The step ahead of plain accesses: after each atomic operation, at least. */
  between(): void {
    this.#step(this.#seat, this.#killRunning);
  }

  /** A turn of a spin loop. The threads take turns, so that none starves. */
  pause(): void {
    this.#checkAlive();
    const { vars, times } = this.#board;
    // Time runs fast enough to end a long spin only if a thread has died.
    const doublings = Math.min(vars[Var.stale]++, vars[Var.killed] ? 18 : 4);
    this.#advance(times[Time.now] + INSTANT * 2 ** doublings);
    this.#step(this.#nextOf(this.#ready()), 0);
  }

  /** Adds to the wait table, and gives the entry. */
  enqueue(address: number, duration: number, sync: boolean): number {
    this.#checkAlive();
    const board = this.#board, entry = board.vars[Var.waits]++;
    board.waiter[entry] = this.#seat;
    board.waitState[entry] = QUEUED;
    board.waitIsSync[entry] = Number(sync);
    board.address[entry] = address;
    board.duration[entry] = duration;
    board.deadline[entry] = board.times[Time.now] + duration;
    return entry;
  }

  withdraw(entry: number): void {
    const { vars, waitState } = this.#board;
    waitState[entry] = GONE;
    while (waitState[vars[Var.waits] - 1] === GONE) vars[Var.waits]--;
  }

  /** If the wait in `entry` has ended, withdraws it and says how. */
  outcome(entry: number): Outcome | undefined {
    const state = this.#board.waitState[entry];
    if (state === QUEUED) return undefined;
    this.withdraw(entry);
    return state === NOTIFIED ? "ok" : "timed-out";
  }

  /** As in V8, a dead thread's entry stays queued and uses up a wake-up. */
  notify(address: number, count: number): number {
    const board = this.#board;
    let woken = 0;
    for (let i = 0; i < board.vars[Var.waits] && woken < count; i++) {
      if (board.waitState[i] !== QUEUED || board.address[i] !== address) {
        continue;
      }
      this.#wake(i, NOTIFIED);
      woken++;
    }
    return woken;
  }

  /** Lets the others run until this thread is ready again. */
  block(status: number): void {
    this.#checkAlive();
    if (this.#killParked !== 0 && status !== Status.last) {
      this.#act(this.#decide(this.#seat, 0, this.#killParked));
    }
    this.#board.status[this.#seat] = status;
    this.#switchTo(this.successor());
  }

  /** Who runs, now that this thread cannot. The director ends the run. */
  successor(): number {
    const board = this.#board;
    for (;;) {
      const ready = this.#ready();
      if (ready !== 0) return this.#decide(this.#nextOf(ready), ready, 0);
      const last = board.status.indexOf(Status.last);
      if (last !== -1) board.status[last] = Status.ready;
      else if (board.status.every((status) => status >= Status.done)) break;
      else if (!this.#endStandstill()) break;
    }
    return DIRECTOR;
  }

  /** Notes a failure, and gives the seat that deals with it. */
  fail(message: string): number {
    this.#board.write("failure", message);
    return DIRECTOR;
  }

  /** A step at which any thread that is ready may take over. */
  #step(usual: number, more: number): void {
    this.#checkAlive();
    this.#act(this.#decide(usual, 0, more | this.#ready()));
  }

  #act(action: number): void {
    if (action === KILL) this.#die();
    else this.#switchTo(action === TIME ? this.#skipTime() : action);
  }

  #decide(usual: number, free: number, costly: number): number {
    const board = this.#board, { vars } = board, step = vars[Var.steps];
    if (step === MAX_STEPS) {
      return this.fail(`Livelock: no end in ${step} steps; ${this.#summary()}`);
    }
    board.free[step] = free &= ~(1 << usual);
    board.costly[step] = costly &= ~(1 << usual);
    board.hashes[step] = vars[Var.hash];
    vars[Var.steps]++;
    if (vars[Var.odds] !== 0) board.plan[step] = this.#draw(step, free, costly);
    const action = board.plan[step] - 1;
    if (action === -1) return usual;
    if ((free | costly) & 1 << action) return action;
    return this.fail(`Diverged: the choice at step ${step} is not open`);
  }

  /** A random entry for the plan. */
  #draw(step: number, free: number, costly: number): number {
    const { vars } = this.#board, seed = ~vars[Var.seed];
    const odds = free !== 0 ? 2 : vars[Var.odds];
    if (randomAt(seed, 2 * step) * odds >= 1) return 0;
    const actions = actionsIn(free | costly);
    const pick = Math.floor(randomAt(seed, 2 * step + 1) * actions.length);
    return (actions[pick] ?? -1) + 1;
  }

  #switchTo(seat: number): void {
    if (seat === this.#seat) return;
    this.#board.give(seat);
    this.#board.take(this.#seat);
    this.#checkAlive();
  }

  /** The thread stays where it is until the run is over: no `finally` runs. */
  #die(): void {
    this.trace("is killed");
    this.#board.status[this.#seat] = Status.dead;
    this.#board.vars[Var.killed] = 1;
    this.#switchTo(this.successor());
  }

  #checkAlive(): void {
    if (this.unwinding) throw UNWIND;
  }

  #ready(): number {
    const { status } = this.#board;
    let bits = 0;
    for (let seat = 0; seat < status.length; seat++) {
      if (status[seat] === Status.ready) bits |= 1 << seat;
    }
    return bits;
  }

  /** The first of `seats` after this one, going round. */
  #nextOf(seats: number): number {
    const later = seats & -2 << this.#seat || seats;
    return 31 - Math.clz32(later & -later);
  }

  #wake(entry: number, state: number): void {
    const board = this.#board, seat = board.waiter[entry];
    board.waitState[entry] = state;
    const blocked = board.waitIsSync[entry] ? Status.parked : Status.idle;
    if (board.status[seat] === blocked) board.status[seat] = Status.ready;
  }

  /** The entry of a live thread that times out first, or -1. */
  #nextTimer(longest = Infinity): number {
    const board = this.#board;
    let next = -1, deadline = Infinity;
    for (let i = 0; i < board.vars[Var.waits]; i++) {
      if (
        board.waitState[i] === QUEUED && board.deadline[i] < deadline &&
        board.duration[i] <= longest &&
        board.status[board.waiter[i]] < Status.done
      ) {
        next = i;
        deadline = board.deadline[i];
      }
    }
    return next;
  }

  #advance(time: number): void {
    const board = this.#board;
    board.times[Time.now] = time;
    for (;;) {
      const entry = this.#nextTimer();
      if (entry === -1 || board.deadline[entry] > time) return;
      this.#wake(entry, TIMED_OUT);
    }
  }

  /**
   * How far the time action would move the clock: to the next timer, or else
   * past a deadline that a running thread may have. 0 if it is not open.
   */
  #skip(): number {
    const { times, deadline } = this.#board, entry = this.#nextTimer();
    const left = MAX_STALL - times[Time.skipped];
    const due = entry === -1 ? Infinity : deadline[entry] - times[Time.now];
    if (due < left) return due + INSTANT;
    const { timeout = 0 } = this.#scenario;
    return timeout < left ? timeout : 0;
  }

  #timeBit(): number {
    // A lone survivor may poll a thousand times, and has nobody to race with.
    const alone = this.#board.vars[Var.killed] && this.#names.length === 2;
    return alone || this.#skip() === 0 ? 0 : 1 << TIME;
  }

  /** Does the time action, and gives the thread that it woke, or this one. */
  #skipTime(): number {
    const { times } = this.#board, skip = this.#skip(), ready = this.#ready();
    this.trace(`stalls for ${skip.toFixed(1)} ms`);
    times[Time.skipped] += skip;
    this.#advance(times[Time.now] + skip);
    return this.#nextOf(this.#ready() & ~ready || 1 << this.#seat);
  }

  /**
   * No thread can run. The scenario's own timeout may end that, and after a
   * death any timer may. Otherwise a timer would only hide a lost wake-up.
   */
  #endStandstill(): boolean {
    const board = this.#board, entry = this.#nextTimer();
    const { timeout = 0, mayBlock } = this.#scenario;
    if (entry === -1) {
      if (!mayBlock) this.fail(`Deadlock: ${this.#summary()}`);
      return false;
    }
    const duration = board.duration[entry];
    const excused = board.vars[Var.killed] ||
      this.#nextTimer(Math.ceil(timeout)) !== -1;
    if (!excused) {
      if (mayBlock) return false;
      const timer = `a timer of ${duration.toFixed(1)} ms`;
      this.fail(`Lost wake-up: only ${timer} is left; ${this.#summary()}`);
      return false;
    }
    this.trace(`was the last to run; a timer of ${duration} ms fires`);
    this.#advance(board.deadline[entry] + INSTANT);
    return true;
  }

  #summary(): string {
    const { status } = this.#board;
    return this.#names
      .map((name, seat) => `${name} is ${STATUS_NAMES[status[seat]]}`)
      .join(", ");
  }
}

/** The numbers of the bits that are set. */
export function actionsIn(bits: number): number[] {
  const actions = [];
  for (let action = 0; bits >> action !== 0; action++) {
    if (bits & 1 << action) actions.push(action);
  }
  return actions;
}
