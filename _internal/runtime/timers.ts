/**
 * Timers, in every runtime and beside fake ones.
 *
 * A test framework may replace the timers, and later put them back. Whatever is
 * left with a fake by then never runs. So the library keeps the functions that
 * it found at import, and schedules with those as well as with the current ones.
 *
 * A worklet has no timers. There the timeout of an `Atomics.waitAsync` serves.
 *
 * @module
 */
import { isUnderDenoTest, waitAsyncWorks } from "./host.ts";

interface Timers {
  setTimeout(fn: () => void, delay: number): unknown;
  clearTimeout(timer: unknown): void;
  setInterval(fn: () => void, delay: number): unknown;
  clearInterval(timer: unknown): void;
  setImmediate?: ((fn: () => void) => unknown) | undefined;
}

const current = globalThis as Timers;

const {
  setTimeout: firstSetTimeout,
  clearTimeout: firstClearTimeout,
  setInterval: firstSetInterval,
  clearInterval: firstClearInterval,
  setImmediate: firstSetImmediate,
} = current;

/** A longer delay overflows, and fires at once. */
const MAX_DELAY = 2 ** 31 - 1;

/** Stops a timer. */
export type CancelTimer = () => void;

function unref(timer: unknown, isReal: boolean): void {
  if (typeof timer === "object") (timer as { unref?(): void }).unref?.();
  // A fake's number could be that of somebody's real timer.
  else if (isReal) globalThis.Deno?.unrefTimer(timer as number);
}

/** A timer that needs no host, and that none sees. It stays queued until its time. */
function startAtomicsTimer(fn: () => void, delay: number): CancelTimer {
  if (!waitAsyncWorks()) {
    throw new TypeError("Cannot start a timer: this thread has none");
  }
  const word = new Int32Array(new SharedArrayBuffer(4));
  let pending: (() => void) | undefined = fn;
  // With no time to wait, the result would not be a promise.
  const { value } = Atomics.waitAsync(word, 0, 0, Math.max(1, delay));
  (value as Promise<unknown>).then(() => pending?.());
  return () => {
    pending = undefined;
    Atomics.notify(word, 0);
  };
}

/** Calls `fn` once, perhaps early. It does not keep the process alive. */
export function startTimer(fn: () => void, delay: number): CancelTimer {
  const { setTimeout, clearTimeout } = current;
  if (firstSetTimeout === undefined) return startAtomicsTimer(fn, delay);
  const ms = Math.max(0, Math.min(Math.ceil(delay), MAX_DELAY));
  if (setTimeout === firstSetTimeout) {
    const timer = setTimeout(fn, ms);
    unref(timer, true);
    return () => firstClearTimeout(timer);
  }
  const cancel = () => {
    firstClearTimeout(first);
    // A fake that has been removed can no longer fire, and may refuse the call.
    if (current.clearTimeout === clearTimeout) clearTimeout(second);
  };
  const fire = () => {
    cancel();
    fn();
  };
  const first = firstSetTimeout(fire, ms), second = setTimeout(fire, ms);
  unref(first, true);
  unref(second, false);
  return cancel;
}

/**
 * As {@link startTimer}, for one that its user has no call to stop. Like that of
 * `AbortSignal.timeout`, it is not a leak in the eyes of `deno test`.
 */
export function startBackgroundTimer(
  fn: () => void,
  delay: number,
): CancelTimer {
  const mustHide = isUnderDenoTest() && waitAsyncWorks() &&
    current.setTimeout === firstSetTimeout;
  return mustHide ? startAtomicsTimer(fn, delay) : startTimer(fn, delay);
}

/** Keeps the process alive until cancelled. */
export function keepAlive(): CancelTimer {
  if (firstSetInterval === undefined) return () => {};
  const timer = firstSetInterval(() => {}, MAX_DELAY);
  return () => firstClearInterval(timer);
}

/** A value that changes when the timers are replaced. */
export function timersInUse(): unknown {
  return current.setImmediate;
}

/** Whether a test that ends ahead of an {@link onNextTurn} fails, as on older Deno. */
export function turnsCountAsLeaks(): boolean {
  return isUnderDenoTest() && !waitAsyncWorks();
}

/** Calls `fn` at the event loop's next turn, and perhaps a second time later. */
export function onNextTurn(fn: () => void): void {
  const { setImmediate } = current;
  if (firstSetImmediate !== undefined) {
    firstSetImmediate(fn);
    if (setImmediate !== firstSetImmediate) setImmediate?.(fn);
    return;
  }
  // A worklet has no way to ask for a turn.
  if (typeof MessageChannel === "undefined") {
    return void Promise.resolve().then(fn);
  }
  // A page delays a zero timeout by 4 ms, or by a second in a hidden tab.
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    port2.close();
    fn();
  };
  port2.postMessage(0);
}
