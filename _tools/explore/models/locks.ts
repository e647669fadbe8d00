/**
 * The model of the try calls of locks and semaphores: a number of permits for
 * each key. A mutex has one, and a writer takes them all.
 *
 * No call waits, so nothing is reserved, and a try call may fail only for want of
 * permits.
 *
 * @module
 */
import { atomic, type Operation } from "./operation.ts";

interface Hold {
  who: string;
  key: string;
  count: number;
}

/** The state of a lock, with its holds from the oldest on. */
export interface State {
  permits: number;
  holds: Hold[];
}

type Guard = Disposable & { tryUpgrade?(): Disposable | undefined };

/** What a thread has: the lock, and its own guards from the oldest on. */
export interface Shared<Lock> {
  lock: Lock;
  guards?: Guard[];
}

/** The permits of a lock for readers: more than a scenario has of those. */
export const WRITE = 100;

/** The permits that are taken. */
export function used({ holds }: State, key = ""): number {
  return holds.reduce((sum, one) => one.key === key ? sum + one.count : sum, 0);
}

/** A try call for what `hold` says. It gives whether it succeeded. */
export function tryTake<Lock>(
  { who, key = "", count }: Omit<Hold, "key"> & { key?: string },
  take: (lock: Lock) => Guard | undefined,
): Operation<Shared<Lock>, State> {
  return atomic(`take ${count} ${key}`, (shared) => {
    const guard = take(shared.lock);
    if (guard !== undefined) (shared.guards ??= []).push(guard);
    return guard !== undefined;
  }, (state) => {
    const fits = used(state, key) + count <= state.permits;
    if (fits) state.holds.push({ who, key, count });
    return fits;
  });
}

/** Upgrades the thread's newest hold, if that is for reading. */
export function tryUpgrade(who: string): Operation<Shared<unknown>, State> {
  return atomic("upgrade", ({ guards = [] }) => {
    const guard = guards.at(-1)?.tryUpgrade?.();
    if (guard !== undefined) guards[guards.length - 1] = guard;
    return guard !== undefined;
  }, (state) => {
    const hold = state.holds.findLast((hold) => hold.who === who);
    if (hold === undefined || used(state, hold.key) !== 1) return false;
    hold.count = WRITE;
    return true;
  });
}

/** Ends the thread's newest hold, if it has one. */
export function release(who: string): Operation<Shared<unknown>, State> {
  return atomic(
    "release",
    ({ guards }) => guards?.pop()?.[Symbol.dispose](),
    ({ holds }) => {
      const index = holds.findLastIndex((hold) => hold.who === who);
      if (index !== -1) holds.splice(index, 1);
    },
  );
}
