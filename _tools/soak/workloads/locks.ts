// The locks guard plain counters: two holders at once would lose an increment,
// and a reader beside a writer would find the pair unequal.
import { delay } from "@std/async/delay";
import {
  AtomicInt32,
  Condvar,
  KeyedLock,
  Monitor,
  Mutex,
  RwLock,
  Semaphore,
} from "../../../mod.ts";
import { check } from "../ledger.ts";
import { random, type Round, workload } from "../workload.ts";

const PERMITS = 3;

function newPairs(count: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(8 * count));
}

function total(pairs: Int32Array): number {
  return pairs.reduce((sum, count) => sum + count) / 2;
}

/** Now and then lets the event loop turn, so that a hold lasts a while. */
async function dawdle(): Promise<void> {
  if (random(512) === 0) await delay(0);
}

async function use(
  round: Round,
  pairs: Int32Array,
  pair: number,
  writing: boolean,
): Promise<void> {
  const before = pairs[2 * pair];
  if (writing) pairs[2 * pair]++;
  await dawdle();
  check(pairs[2 * pair + 1] === before, "a writer did not hold the lock alone");
  if (!writing) return;
  pairs[2 * pair + 1]++;
  round.given++;
}

export const LOCKS = [
  workload({
    name: "Mutex",
    create: () => ({ handle: new Mutex().handle, pairs: newPairs(1) }),
    parts: async ({ handle, pairs }, round) => {
      const mutex = Mutex.from(handle);
      while (!round.over) {
        using _ = await round.wait(
          (options) => mutex.lockSync(options),
          (options) => mutex.lock(options),
        );
        await use(round, pairs, 0, true);
      }
    },
    audit: ({ pairs }) => total(pairs),
  }),
  workload({
    name: "RwLock",
    create: () => ({ handle: new RwLock().handle, pairs: newPairs(1) }),
    parts: async ({ handle, pairs }, round) => {
      const lock = RwLock.from(handle);
      while (!round.over) {
        const way = random(3) === 0 ? "write" : "read";
        using _ = await round.wait(
          (options) => lock[`${way}Sync`](options),
          (options) => lock[way](options),
        );
        await use(round, pairs, 0, way === "write");
      }
    },
    audit: ({ pairs }) => total(pairs),
  }),
  workload({
    name: "KeyedLock",
    create: () => ({
      handle: new KeyedLock({ capacity: 8 }).handle,
      pairs: newPairs(3),
    }),
    parts: async ({ handle, pairs }, round) => {
      const lock = KeyedLock.from(handle);
      while (!round.over) {
        const way = random(2) === 0 ? "write" : "read", pair = random(3);
        using _ = await round.wait(
          (options) => lock[`${way}Sync`](`pair ${pair}`, options),
          (options) => lock[way](`pair ${pair}`, options),
        );
        await use(round, pairs, pair, way === "write");
      }
    },
    audit: ({ pairs }) => total(pairs),
  }),
  workload({
    name: "Semaphore",
    create: () => ({
      handle: new Semaphore(PERMITS).handle,
      held: new AtomicInt32().handle,
    }),
    parts: async (shared, round) => {
      const semaphore = Semaphore.from(shared.handle);
      const held = AtomicInt32.from(shared.held);
      while (!round.over) {
        const n = 1 + random(PERMITS);
        using _ = await round.wait(
          (options) => semaphore.acquireSync(n, options),
          (options) => semaphore.acquire(n, options),
        );
        check(held.add(n) <= PERMITS, "more permits are out than there are");
        await dawdle();
        held.add(-n);
        round.passed();
      }
    },
    audit({ handle }) {
      check(Semaphore.from(handle).available === PERMITS, "a permit was lost");
      return 0;
    },
  }),
  workload({
    name: "Monitor and Condvar",
    create: () => ({
      monitor: new Monitor({ turn: "u32", over: "bool" }, {
        turn: 0,
        over: false,
      }).handle,
      changed: new Condvar().handle,
    }),
    parts: async (shared, round) => {
      const monitor = Monitor.from(shared.monitor);
      const changed = Condvar.from(shared.changed);
      for (;;) {
        // A wait that gives up spends its guard, so each try takes a new one.
        const myTurn = (
          { value }: { value: { turn: number; over: boolean } },
        ) => value.over || value.turn % round.threads === round.index;
        using guard = await round.wait((options) => {
          const guard = monitor.lockSync();
          changed.waitUntilSync(guard, () => myTurn(guard), options);
          return guard;
        }, async (options) => {
          const guard = await monitor.lock();
          await changed.waitUntil(guard, () => myTurn(guard), options);
          return guard;
        });
        if (guard.value.over) return;
        guard.value = { turn: guard.value.turn + 1, over: round.over };
        round.given++;
        changed.notifyAll();
      }
    },
    audit: ({ monitor }) =>
      Monitor.from(monitor).withLockSync(({ value }) => value.turn),
  }),
];
