/**
 * What promise-based waits owe the event loop: keep it open while someone
 * waits, and let it turn while nobody has to.
 *
 * @module
 */
import {
  type CancelTimer,
  keepAlive,
  onNextTurn,
  timersInUse,
  turnsCountAsLeaks,
} from "../runtime/timers.ts";
import { wallClock } from "./clock.ts";

let references = 0;
let letExit: CancelTimer | undefined;

/** Keeps the process alive, which a pending `Atomics.waitAsync` does not. */
export function refProcess(): void {
  if (references++ === 0) letExit = keepAlive();
}

/** Undoes one {@link refProcess}. */
export function unrefProcess(): void {
  if (--references === 0) letExit!();
}

/** Promises that are ready at once may hold up timers and I/O for under this, in ms. */
const MAX_TURN = 2;

/** The present turn of the event loop, from the first result given in it. */
class Turn {
  /** The wall clock is the cheapest, and a step in it costs only one yield. */
  readonly start: number = wallClock();
  /** Resolves when it is over. It exists once results are being held back. */
  end: Promise<void> | undefined;
  #resolve: (() => void) | undefined;
  /** The timers with which it watches for its end, or `null`. */
  #timers: unknown = null;

  constructor() {
    // Unwatched, it ends only by holding results back, and the caller awaits those.
    if (!turnsCountAsLeaks()) this.#watch();
  }

  /** Holds back the results that follow, until the event loop has turned. */
  holdBack(): Promise<void> {
    // If the library was imported under fake timers, the first call went nowhere.
    if (this.#timers !== timersInUse()) this.#watch();
    return this.end ??= new Promise((resolve) => this.#resolve = resolve);
  }

  #watch(): void {
    this.#timers = timersInUse();
    onNextTurn(() => {
      if (turn !== this) return;
      // The results that were held back are the first of the next turn.
      turn = this.#resolve && new Turn();
      this.#resolve?.();
    });
  }
}

let turn: Turn | undefined;

/**
 * What a result must wait for, if anything. A loop that awaits a busy channel
 * always finds its promise ready, so without this the timer behind its own abort
 * signal would never run. Results keep their order.
 *
 * It reads the clock every time, since any one item may be the slow one.
 */
export function pendingYield(): Promise<void> | undefined {
  if (turn === undefined) {
    turn = new Turn();
    return undefined;
  }
  const isOver = turn.end !== undefined ||
    Math.abs(wallClock() - turn.start) >= MAX_TURN;
  return isOver ? turn.holdBack() : undefined;
}

/** `Promise.resolve`, for an operation that did not have to wait. */
export function resolved<T>(value: T): Promise<T> {
  return pendingYield()?.then(() => value) ?? Promise.resolve(value);
}

/** `Promise.reject`, in order with {@link resolved}. */
export function rejected(error: unknown): Promise<never> {
  return pendingYield()?.then(() => {
    throw error;
  }) ?? Promise.reject(error);
}
