/**
 * Replaces, in this thread, all that the library could see another thread or
 * real time through: `Atomics`, timers, the clock and `Math.random`. Import it
 * ahead of the library.
 *
 * @module
 */
import { type Board, Time } from "./board.ts";
import { unwrap, watchPlainAccesses } from "./plain_steps.ts";
import { randomAt } from "./schedule.ts";
import {
  NOWHERE,
  type Outcome,
  type Scheduler,
  Status,
  UNWIND,
} from "./scheduler.ts";

type Words = Int32Array;
type Operation = (
  words: Words,
  index: number,
  a?: number,
  b?: number,
) => number;

const OPERATIONS = [
  "load",
  "store",
  "add",
  "sub",
  "and",
  "or",
  "xor",
  "exchange",
  "compareExchange",
];

/** A delay from here up only serves to keep a process alive. */
const FOREVER = 2 ** 31 - 1;

/** An arbitrary instant that leaves the clock exact in binary. */
const TIME_ORIGIN = Date.UTC(2026, 0, 2);

const { load } = Atomics;
const { setImmediate } = globalThis as unknown as {
  setImmediate(fn: () => void): void;
};

let times: Float64Array = new Float64Array(2);
let seed = 0;
let draws = 0;

/** Set while this thread plays a scenario. Without it, it runs alone. */
let scheduler: Scheduler | undefined;

/** What this thread's event loop is waiting for, by entry of the wait table. */
const events = new Map<number, (outcome: Outcome) => void>();

const buffers = new WeakMap<ArrayBufferLike, { id: number; name: string }>();

/** Takes the time from `board`. */
export function useClock(board: Board): void {
  times = board.times;
}

/** Restarts `Math.random`. */
export function useSeed(value: number): void {
  seed = value;
  draws = 0;
}

/** Starts or ends the scheduling of this thread. */
export function useScheduler(value: Scheduler | undefined): void {
  scheduler = value;
}

/** Gives shared buffers the same addresses in every thread. */
export function useBuffers(named: [string, SharedArrayBuffer][]): void {
  named.forEach(([name, buffer], id) => buffers.set(buffer, { id, name }));
}

/** Whether plain accesses are steps, for the objects attached from now on. */
export function usePlainSteps(on: boolean): void {
  watchPlainAccesses(on ? plainStep : undefined);
}

/** Resolves once all microtasks have run. */
export function microtasks(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Runs one task of the virtual event loop, blocking until there is one. */
export function runTask(): void {
  for (;;) {
    for (const [entry, fire] of events) {
      const outcome = scheduler!.outcome(entry);
      if (outcome === undefined) continue;
      events.delete(entry);
      return fire(outcome);
    }
    scheduler!.trace("awaits");
    scheduler!.block(Status.idle);
  }
}

/** Fires what is left in the event loop. Gives whether there was anything. */
export function flushTasks(): boolean {
  const left = [...events.values()];
  events.clear();
  for (const fire of left) {
    try {
      fire("ok");
    } catch (error) {
      if (error !== UNWIND) throw error;
    }
  }
  return left.length > 0;
}

/** Returns when every other thread is blocked or done. */
export function othersBlocked(): void {
  scheduler!.block(Status.last);
}

/** A step at which another thread may take over, with no operation. */
export function step(): void {
  scheduler!.between();
}

/** Runs `fn` with no step inside it. Its notifications reach nobody. */
export function inOneStep<T>(fn: () => T): T {
  step();
  const own = scheduler;
  scheduler = undefined;
  try {
    return fn();
  } finally {
    scheduler = own;
  }
}

function offsetOf(words: Words, index: number): number {
  return words.byteOffset + index * words.BYTES_PER_ELEMENT;
}

function addressOf(words: Words, index: number): number {
  const id = buffers.get(words.buffer)?.id;
  return id === undefined ? NOWHERE : id * 2 ** 32 + offsetOf(words, index);
}

function trace(action: string, words: Words, index: number, more: string) {
  const name = buffers.get(words.buffer)?.name ?? "private";
  const callers = new Error().stack!.match(/\w+\.ts:\d+/g)!
    .filter((place) => !/^(virtual_runtime|plain_steps)/.test(place));
  const word = `${name}[${offsetOf(words, index) / 4}]`;
  scheduler!.trace(
    `${action} ${word} ${more} (${callers.slice(0, 2).join(" < ")})`,
  );
}

function plainStep(verb: string, words: Words, index: number): void {
  scheduler?.between();
  if (scheduler?.tracing) trace(verb, words, index, "plainly");
}

function scheduled(name: string, code: number): Operation {
  const real: Operation = Reflect.get(Atomics, name);
  return (words, index, a, b) => {
    words = unwrap(words);
    if (scheduler === undefined) return real(words, index, a, b);
    scheduler.before();
    const old = words[index], result = real(words, index, a, b);
    const changed = words[index] !== old;
    scheduler.record(code, changed);
    if (scheduler.tracing) {
      trace(
        name,
        words,
        index,
        changed ? `${old} → ${words[index]}` : `${old}`,
      );
    }
    scheduler.between();
    return result;
  };
}

/** The start of both kinds of wait. Gives the result, if it is known now. */
function checkBeforeWait(
  words: Words,
  index: number,
  expected: number,
  timeout: number,
): "not-equal" | "timed-out" | undefined {
  scheduler?.before();
  const result = load(unwrap(words), index) !== expected
    ? "not-equal"
    : timeout <= 0
    ? "timed-out"
    : undefined;
  scheduler?.record(OPERATIONS.length, false);
  if (scheduler?.tracing) trace("wait", words, index, result ?? "queued");
  return result;
}

function wait(words: Words, index: number, value: number, timeout = Infinity) {
  const early = checkBeforeWait(words, index, value, timeout);
  if (early !== undefined) return early;
  if (scheduler === undefined) {
    if (timeout === Infinity) throw new Error("Deadlock outside the threads");
    times[Time.now] += timeout;
    return "timed-out";
  }
  const entry = scheduler.enqueue(addressOf(words, index), timeout, true);
  scheduler.block(Status.parked);
  return scheduler.outcome(entry);
}

function waitAsync(
  words: Words,
  index: number,
  expected: number,
  timeout = Infinity,
) {
  const early = checkBeforeWait(words, index, expected, timeout);
  if (early !== undefined) return { async: false, value: early };
  // Outside the threads there is no event loop, so it never ends.
  if (scheduler === undefined) {
    return { async: true, value: new Promise(() => {}) };
  }
  const entry = scheduler.enqueue(addressOf(words, index), timeout, false);
  return { async: true, value: new Promise((fire) => events.set(entry, fire)) };
}

function notify(words: Words, index: number, count = Infinity): number {
  const address = addressOf(words, index);
  if (scheduler === undefined || address === NOWHERE) return 0;
  scheduler.before();
  const woken = scheduler.notify(address, count);
  scheduler.record(OPERATIONS.length + 1, woken > 0);
  if (scheduler.tracing) trace("notify", words, index, `wakes ${woken}`);
  return woken;
}

class Timer {
  #entry = -1;

  constructor(fn: () => void, delay: number, repeat: boolean) {
    const start = () => {
      if (delay >= FOREVER || scheduler?.unwinding !== false) return;
      this.#entry = scheduler.enqueue(NOWHERE, delay, false);
      events.set(this.#entry, () => {
        this.#entry = -1;
        if (repeat) start();
        fn();
      });
    };
    start();
  }

  unref(): void {}

  clear(): void {
    if (events.delete(this.#entry)) scheduler?.withdraw(this.#entry);
    this.#entry = -1;
  }
}

function replace(target: object, values: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(values)) {
    Object.defineProperty(target, key, { value, configurable: true });
  }
}

replace(Atomics, {
  ...Object.fromEntries(OPERATIONS.map((op, i) => [op, scheduled(op, i)])),
  wait,
  waitAsync,
  notify,
  pause: () => scheduler?.pause(),
});
replace(globalThis, {
  setTimeout: (fn: () => void, delay = 0) => new Timer(fn, delay, false),
  setInterval: (fn: () => void, delay = 0) => new Timer(fn, delay, true),
  clearTimeout: (timer?: Timer) => timer?.clear(),
  clearInterval: (timer?: Timer) => timer?.clear(),
  // The library asks for one to learn when its event loop turns. As a microtask
  // it leaves no mark on a schedule.
  setImmediate: (fn: () => void) => Promise.resolve().then(fn),
});
replace(performance, { timeOrigin: TIME_ORIGIN, now: () => times[Time.now] });
replace(Date, { now: () => TIME_ORIGIN + Math.floor(times[Time.now]) });
replace(Math, { random: () => randomAt(seed, draws++) });
const getRandomValues = crypto.getRandomValues.bind(crypto);
replace(crypto, {
  // Two words are a hash table's secret, which decides who shares a bucket and
  // so must repeat. The id of a hub is longer, and must stay unique.
  getRandomValues: (words: Int32Array<ArrayBuffer>) =>
    words.length === 2
      ? words.map(() => Math.random() * 2 ** 32)
      : getRandomValues(words),
});
// On one core the library parks at once. A spin only repeats an attempt.
replace(navigator, { hardwareConcurrency: 1 });
