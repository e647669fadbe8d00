/**
 * The board: the state of a run, in memory that the director and the players
 * share. Only the holder of the baton touches it, so plain accesses will do.
 *
 * @module
 */
import { KILL, MAX_THREADS } from "./schedule.ts";

/** Taken before `virtual_runtime.ts` replaces them. */
const { load, store, wait, notify } = Atomics;

/** The seat of the thread that sets up and checks each run: not an action. */
export const DIRECTOR = KILL + 1;

/** A longer run is a livelock. */
export const MAX_STEPS = 40_000;

/** Each wait takes at least one step. */
const MAX_WAITS = MAX_STEPS;
const MAX_TEXT = 1 << 19;
const BOARD_BYTES = 8 << 20;

/** Indices into {@link Board.vars}. */
export const Var = {
  /** One of {@link Phase}. */
  phase: 0,
  steps: 1,
  /** Of all operations so far, to notice a replay that goes another way. */
  hash: 2,
  seed: 3,
  /** In a random run, one step in this many departs from the default. */
  odds: 4,
  tracing: 5,
  /** The entries of the wait table. */
  waits: 6,
  /** Pauses since shared memory last changed. */
  stale: 7,
  killed: 8,
  text: 9,
} as const;

/** What a player is to do with the baton. */
export const Phase = { run: 0, unwind: 1, leave: 2 } as const;

/** Indices into {@link Board.times}, in virtual milliseconds. */
export const Time = { now: 0, skipped: 1 } as const;

/** What the players tell the director. */
export type Entry =
  | [kind: "result", thread: number, value: unknown]
  | [kind: "failure" | "trace", text: string];

/** One thread's view of the board. */
export class Board {
  readonly buffer: SharedArrayBuffer;
  #used = 0;

  readonly times: Float64Array;
  readonly vars: Int32Array;
  /** For each thread: its status, and whether it is inside its body. */
  readonly status: Int32Array;
  readonly busy: Int32Array;
  /** For each step: the planned action plus 1, or 0 for the default. */
  readonly plan: Int32Array;
  /** For each step: the other actions, as bits, by their cost. */
  readonly free: Int32Array;
  readonly costly: Int32Array;
  readonly hashes: Int32Array;
  /** The wait table, in order of arrival. */
  readonly waiter: Int32Array;
  readonly waitState: Int32Array;
  readonly waitIsSync: Int32Array;
  readonly address: Float64Array;
  readonly duration: Float64Array;
  readonly deadline: Float64Array;
  readonly #batons: Int32Array;
  readonly #text: Int32Array;

  constructor(buffer: SharedArrayBuffer = new SharedArrayBuffer(BOARD_BYTES)) {
    this.buffer = buffer;
    this.times = this.#floats(2);
    this.vars = this.#ints(16);
    this.status = this.#ints(MAX_THREADS);
    this.busy = this.#ints(MAX_THREADS);
    this.#batons = this.#ints(DIRECTOR + 1);
    this.plan = this.#ints(MAX_STEPS);
    this.free = this.#ints(MAX_STEPS);
    this.costly = this.#ints(MAX_STEPS);
    this.hashes = this.#ints(MAX_STEPS);
    this.waiter = this.#ints(MAX_WAITS);
    this.waitState = this.#ints(MAX_WAITS);
    this.waitIsSync = this.#ints(MAX_WAITS);
    this.address = this.#floats(MAX_WAITS);
    this.duration = this.#floats(MAX_WAITS);
    this.deadline = this.#floats(MAX_WAITS);
    this.#text = this.#ints(MAX_TEXT);
  }

  /** Lets the thread in `seat` run. The caller must stop touching the board. */
  give(seat: number): void {
    store(this.#batons, seat, 1);
    notify(this.#batons, seat);
  }

  /** Really parks, until the baton comes to `seat`. */
  take(seat: number): void {
    while (load(this.#batons, seat) === 0) wait(this.#batons, seat, 0);
    store(this.#batons, seat, 0);
  }

  write(...entry: Entry): void {
    const json = JSON.stringify(entry), { vars } = this;
    for (let i = 0; i < json.length; i++) {
      this.#text[vars[Var.text]++] = json.charCodeAt(i);
    }
    this.#text[vars[Var.text]++] = ",".charCodeAt(0);
  }

  read(): Entry[] {
    let json = "";
    for (let i = 0; i < this.vars[Var.text] - 1; i++) {
      json += String.fromCharCode(this.#text[i]);
    }
    return JSON.parse(`[${json}]`);
  }

  #ints(length: number): Int32Array {
    return new Int32Array(this.buffer, this.#reserve(length * 4), length);
  }

  #floats(length: number): Float64Array {
    return new Float64Array(this.buffer, this.#reserve(length * 8), length);
  }

  #reserve(bytes: number): number {
    const offset = this.#used;
    this.#used += Math.ceil(bytes / 8) * 8;
    return offset;
  }
}
