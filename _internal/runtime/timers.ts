/**
 * Timers, in every runtime and beside fake ones.
 *
 * A test framework may replace the timers, and later put them back. Whatever is
 * left with a fake by then never runs. So the library keeps the functions that
 * it found at import, and schedules with those as well as with the current ones.
 *
 * @module
 */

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

/** Calls `fn` once, perhaps early. It does not keep the process alive. */
export function startTimer(fn: () => void, delay: number): CancelTimer {
  const { setTimeout, clearTimeout } = current;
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

/** Keeps the process alive until cancelled. */
export function keepAlive(): CancelTimer {
  const timer = firstSetInterval(() => {}, MAX_DELAY);
  return () => firstClearInterval(timer);
}

/** A value that changes when the timers are replaced. */
export function timersInUse(): unknown {
  return current.setImmediate;
}

/** Calls `fn` at the event loop's next turn, and perhaps a second time later. */
export function onNextTurn(fn: () => void): void {
  const { setImmediate } = current;
  if (firstSetImmediate !== undefined) {
    firstSetImmediate(fn);
    if (setImmediate !== firstSetImmediate) setImmediate?.(fn);
    return;
  }
  // A page delays a zero timeout by 4 ms, or by a second in a hidden tab.
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    fn();
  };
  port2.postMessage(0);
}
