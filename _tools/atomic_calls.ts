/**
 * Ways for a test to count the atomic calls of this thread, and to come between
 * them as another thread could.
 *
 * @module
 */
import { stub } from "@std/testing/mock";
import { ShortLock } from "../_internal/wait/short_lock.ts";

const OPERATIONS = [
  "add",
  "and",
  "compareExchange",
  "exchange",
  "load",
  "notify",
  "or",
  "store",
  "sub",
];

/** An operation of `Atomics`, and the index that it was given. */
export type AtomicCall = [name: string, index: number];

/**
 * Until it is disposed, calls `before` and `after` around each atomic call. The
 * calls that those two make themselves go unseen.
 */
export function watchAtomics(
  before: (call: AtomicCall) => void,
  after?: () => void,
): Disposable {
  const atomics = Atomics as unknown as Record<
    string,
    (...args: unknown[]) => unknown
  >;
  const stubs = new DisposableStack();
  let isInside = false;
  for (const name of OPERATIONS) {
    const real = atomics[name]!;
    // By hand, since a stub would record every call.
    stubs.defer(() => atomics[name] = real);
    atomics[name] = (...args) => {
      if (isInside) return real(...args);
      isInside = true;
      try {
        before([name, args[1] as number]);
        const result = real(...args);
        after?.();
        return result;
      } finally {
        isInside = false;
      }
    };
  }
  return stubs;
}

/** The atomic calls that `fn` makes, in order. */
export function atomicCallsOf(fn: () => unknown): AtomicCall[] {
  const calls: AtomicCall[] = [];
  using _ = watchAtomics((call) => calls.push(call));
  fn();
  return calls;
}

/** A call, and what another thread does in the middle of it. */
export interface Race<T> {
  call(): T;
  /** It ends early if it would have to wait for a short lock. */
  intrude(): void;
  check?(result: T): void;
}

const LOCKED_OUT = new Error("The intruder needs a lock that is held");

/** Runs an intruder, and gives what it threw. The call could swallow that. */
function errorsOf(intrude: () => void): unknown[] {
  using _ = stub(ShortLock.prototype, "lockWithin", function () {
    if (this.tryLock()) return true;
    throw LOCKED_OUT;
  });
  try {
    intrude();
    return [];
  } catch (error) {
    return error === LOCKED_OUT ? [] : [error];
  }
}

/**
 * Runs a new race for each step of its call: before and after each atomic call.
 * It is the explorer with one preemption, for what the explorer cannot run.
 *
 * @param most How many of the first steps to try.
 */
export function atEachStep<T>(prepare: () => Race<T>, most = Infinity): void {
  for (let chosen = 0, steps = 1; chosen < Math.min(steps, most); chosen++) {
    const race = prepare(), errors: unknown[] = [];
    const step = () =>
      steps++ === chosen && errors.push(...errorsOf(race.intrude));
    let result: T;
    steps = 0;
    {
      using _ = watchAtomics(step, step);
      result = race.call();
    }
    if (errors.length > 0) throw errors[0];
    if (steps === 0) throw new Error("The call makes no atomic call");
    if (chosen < steps) race.check?.(result);
  }
}
