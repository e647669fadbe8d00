/**
 * Waiting by parking the thread.
 *
 * @module
 */
import { now } from "./clock.ts";
import type { Hub } from "./hub.ts";
import { alarmsAreReady, setAlarm } from "./alarm.ts";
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
 * A wait across several hubs parks on the first, and looks at the others this
 * often, in milliseconds. That is under 1% of a core, and under 1 ms of delay
 * at the median.
 */
const SLICE = 1.5;

/** After this many slices the thread has the alarm worker ring for other hubs. */
const SLICES_BEFORE_RELAY = 512;

let slices = 0;

/** For each hub, the last count of its bell that the alarm worker was given. */
let relays: WeakMap<Hub, { count: number; to: Hub }> | undefined;

/** Has the other hubs' bells ring the first one, if the alarm worker is up. */
function relay(hubs: Hub[], counts: number[]): boolean {
  if (++slices < SLICES_BEFORE_RELAY || !alarmsAreReady()) return false;
  relays ??= new WeakMap();
  const [to] = hubs;
  for (let i = 1; i < hubs.length; i++) {
    const hub = hubs[i], count = counts[i], last = relays.get(hub);
    if (last?.count === count && last.to === to) continue;
    // The ring ends the earlier relay, so that they cannot pile up. It also
    // changes the count, so this one fires at once, and the next one stays.
    if (last?.count === count) hub.ring(hub.bit);
    relays.set(hub, { count, to });
    setAlarm([hub.words, hub.bell], count, Infinity, [to.words, to.bell]);
  }
  return true;
}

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
export function sleepSync(ms: number): boolean {
  return park(nowhere ??= new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

function block<T>(wait: Wait<T>, limits: Limits): T | Pending {
  const { points } = limits;
  const hubs: Hub[] = [];
  for (const { hub } of points) if (!hubs.includes(hub)) hubs.push(hub);
  for (;;) {
    const counts = hubs.map((hub) => Atomics.load(hub.words, hub.bell));
    for (const point of points) point.arm();
    if (limits.cancelled) return PENDING;
    const result = wait.attempt();
    if (result !== PENDING || limits.expired) return result;

    const { wakeAt } = limits;
    let timeout = wakeAt === Infinity ? Infinity : Math.max(0, wakeAt - now());
    if (hubs.length > 1 && !relay(hubs, counts)) {
      timeout = Math.min(timeout, SLICE);
    }
    const parked = hubs.length === 0
      ? sleepSync(timeout)
      : park(hubs[0].words, hubs[0].bell, counts[0], timeout);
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
