/**
 * Waiting by parking the thread.
 *
 * @module
 */
import { CHECK_EVERY, RunningTime } from "./running_time.ts";
import { now } from "./clock.ts";
import {
  abandon,
  checkSync,
  Limits,
  type Options,
  PENDING,
  type Pending,
  spin,
  type Wait,
} from "./wait.ts";

/**
 * A thread can park on only one hub. A wait across several checks the others
 * this often, in milliseconds: at first for a short delay, and after a long wait
 * more rarely, to use under 1% of a core.
 */
const MIN_SLICE = 1.5;
const MAX_SLICE = 8;
const SLICES_PER_WAIT = 128;

/** Parks until a word changes. Gives false where parking is forbidden. */
function park(
  words: Int32Array,
  index: number,
  expected: number,
  timeout: number,
): boolean {
  try {
    Atomics.wait(words, index, expected, timeout);
    return true;
  } catch {
    return false;
  }
}

let nowhere: Int32Array | undefined;

/** Parks for `ms` milliseconds. Gives false where parking is forbidden. */
export function parkFor(ms: number): boolean {
  return park(nowhere ??= new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

function block<T>(wait: Wait<T>, limits: Limits): T | Pending {
  const { points } = limits, others = wait.selfArmed?.hubs ?? [];
  const hub = others[0] ?? points[0]?.hub;
  const spansHubs = points.some((point) => point.hub !== hub) ||
    others.length > 1;
  const start = spansHubs ? now() : 0;
  for (;;) {
    // The four steps of wait_point.ts: read the bell, arm, check, and park.
    const rings = hub?.rings;
    for (const point of points) point.arm();
    if (limits.cancelled) return PENDING;
    const result = wait.attempt("thread");
    if (result !== PENDING || limits.expired) return result;

    const { wakeAt } = limits;
    let timeout = wakeAt === Infinity ? Infinity : Math.max(0, wakeAt - now());
    if (spansHubs) {
      const slice = Math.max(MIN_SLICE, (now() - start) / SLICES_PER_WAIT);
      timeout = Math.min(timeout, slice, MAX_SLICE);
    }
    const parked = hub === undefined
      ? parkFor(timeout)
      : park(hub.words, hub.bell, rings!, timeout);
    if (!parked && !wait.brief) {
      const late = abandon(wait);
      if (late !== PENDING) return late;
      throw new TypeError(
        `Cannot block: this thread may not park, as on a page's main thread; await ${wait.name}() instead`,
      );
    }
  }
}

function finish<T>(wait: Wait<T>, limits: Limits): T | Pending {
  let result = limits.expired ? PENDING : spin(wait);
  if (result === PENDING && !limits.expired) result = block(wait, limits);
  return result === PENDING ? abandon(wait) : result;
}

/** Blocks until the attempt succeeds, or throws as the options say. */
export function waitSync<T>(wait: Wait<T>, options?: Options): T {
  checkSync(options);
  return waitChecked(wait, options);
}

/**
 * {@link waitSync} for a caller that ran `checkSync` and has begun its
 * operation since: from here on it gives up only through `abandon`.
 */
export function waitChecked<T>(wait: Wait<T>, options?: Options): T {
  let result = wait.attempt();
  if (result !== PENDING) return result;
  const limits = new Limits(wait, options);
  result = finish(wait, limits);
  if (result === PENDING) throw limits.error();
  return result;
}

/** Blocks for at most `timeout`, and gives `PENDING` rather than throwing. */
export function tryWaitSync<T>(wait: Wait<T>, timeout: number): T | Pending {
  const result = wait.attempt();
  if (result !== PENDING) return result;
  return finish(wait, new Limits(wait, { timeout }));
}

/**
 * As {@link tryWaitSync}, for a step that another thread is in the middle of. A
 * pause of the process does not count toward `timeout`.
 */
export function waitOnLiving<T>(wait: Wait<T>, timeout: number): T | Pending {
  if (timeout <= CHECK_EVERY) return tryWaitSync(wait, timeout);
  const time = new RunningTime();
  for (;;) {
    const result = tryWaitSync(wait, CHECK_EVERY);
    if (result !== PENDING || time.exceeds(timeout)) return result;
  }
}
