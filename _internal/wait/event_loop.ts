/**
 * What promise-based waits owe the event loop: keep it open while someone
 * waits, and let it turn while nobody has to.
 *
 * @module
 */
import { now } from "./clock.ts";

/** A longer delay overflows, and fires at once. */
const MAX_DELAY = 2 ** 31 - 1;

/** A timer of any runtime. */
export type Timer = ReturnType<typeof setTimeout>;

/** A timer that does not keep the process alive. It may fire early. */
export function unrefTimeout(fn: () => void, delay: number): Timer {
  const timer = setTimeout(fn, Math.min(Math.ceil(delay), MAX_DELAY));
  if (typeof timer === "object") (timer as { unref(): void }).unref();
  else globalThis.Deno?.unrefTimer(timer);
  return timer;
}

let holds = 0;
let keepAlive: Timer | undefined;

/** Keeps the process alive, which a pending `Atomics.waitAsync` does not. */
export function refProcess(): void {
  if (holds++ === 0) keepAlive = setInterval(() => {}, MAX_DELAY);
}

/** Undoes one {@link refProcess}. */
export function unrefProcess(): void {
  if (--holds === 0) clearInterval(keepAlive);
}

/** How long promises that are ready at once may starve timers and I/O, in ms. */
const MAX_TURN = 2;

/** The clock is read once in this many results. */
const CHECK_EVERY = 32;

let results = 0;
let turnStart = 0;
let nextTurn: Promise<void> | undefined;
let starving = false;

function watchTurn(): void {
  if (nextTurn !== undefined) {
    starving ||= now() - turnStart > MAX_TURN;
    return;
  }
  const host = globalThis as { setImmediate?: (fn: () => void) => void };
  turnStart = now();
  nextTurn = new Promise((resolve) =>
    (host.setImmediate ?? setTimeout)(() => {
      nextTurn = undefined;
      starving = false;
      resolve();
    })
  );
}

/**
 * What a settlement must wait for, if anything. A loop that awaits a busy
 * channel always finds its promise ready, so without this the timer behind its
 * own abort signal would never run. Settlements keep their order.
 */
export function pendingYield(): Promise<void> | undefined {
  if (++results === CHECK_EVERY) {
    results = 0;
    watchTurn();
  }
  return starving ? nextTurn : undefined;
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
