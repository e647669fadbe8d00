/**
 * The maps and `Pool`, where a step out of order would show.
 *
 * @module
 */
import { KeyedLock, LruMap, Pool, SharedMap } from "../../../mod.ts";
import { ensure, expect, scenario, sleepSync, timeout, words } from "./_kit.ts";

const SIZES = { byteCapacity: 256, logBytes: 256 };

function mapOf(...keys: number[]) {
  const map = new SharedMap("i32", "i32", 2, SIZES);
  for (const key of keys) map.set(key, key);
  return { map };
}

/** Whether the release was taken, which it is not if the block is not lent. */
function release({ pool, index }: { pool: Pool; index: number }): boolean {
  try {
    pool.release(index);
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

function borrow({ pool, holders }: { pool: Pool; holders: Int32Array }): void {
  using block = pool.tryAcquire()!;
  const number = block.index % 2;
  ensure(++holders[number] === 1, "a block is lent twice");
  Atomics.load(holders, number);
  holders[number]--;
}

function getExpired({ map }: { map: LruMap<"i32", "i32"> }): void {
  sleepSync(2 * timeout);
  expect(map.get(1), undefined);
}

export default [
  scenario({
    name: "SharedMap: a key that is seen counts in the size",
    setup: () => mapOf(1),
    threads: {
      writer: ({ map }) => map.set(2, 2),
      reader({ map }) {
        if (map.has(2)) expect(map.size, 2);
      },
    },
  }),
  scenario({
    name: "SharedMap: a key that is seen to be gone is not in the size",
    setup: () => mapOf(1),
    threads: {
      writer: ({ map }) => map.delete(1),
      reader({ map }) {
        if (!map.has(1)) expect(map.size, 0);
      },
    },
  }),
  scenario({
    name: "SharedMap: a new key is not seen before its value",
    setup: () => mapOf(),
    plain: true,
    threads: {
      writer: ({ map }) => map.set(1, 7),
      reader: ({ map }) => expect(map.get(1), undefined, 7),
    },
  }),
  scenario({
    name: "SharedMap: a clear against a set",
    setup: () => mapOf(1),
    bound: 1,
    threads: {
      clearer: ({ map }) => map.clear(),
      writer: ({ map }) => map.set(2, 2),
    },
    check({ map }) {
      map.set(3, 3);
      const seen = [[...map.keys()], map.size, map.get(2)];
      expect(seen, [[3], 1, undefined], [[2, 3], 2, 2]);
    },
  }),
  scenario({
    name: "SharedMap: one of two deletes has the key",
    setup: () => mapOf(1, 2),
    threads: { a: ({ map }) => map.delete(1), b: ({ map }) => map.delete(1) },
    check: ({ map }, { a, b }) => expect([a, [...map]], [!b, [[2, 2]]]),
  }),
  scenario({
    name: "LruMap: a long value is read whole against its replacement",
    setup() {
      const map = new LruMap("i32", "string", 2, SIZES);
      map.set(1, "x".repeat(40));
      return { map };
    },
    threads: {
      writer: ({ map }) => map.set(1, "short"),
      reader: ({ map }) => expect(map.get(1), "x".repeat(40), "short"),
    },
  }),
  scenario({
    name: "Pool: two threads get different blocks, and give both back",
    setup: () => ({ pool: new Pool(8, 2), holders: words(2) }),
    bound: 1,
    threads: { a: borrow, b: borrow },
    check({ pool }) {
      const blocks = [pool.tryAcquire()!, pool.tryAcquire()!];
      expect(blocks.map(({ index }) => index % 2).sort(), [0, 1]);
      expect(pool.available, 0);
    },
  }),
  scenario({
    name: "Pool: of two releases of one loan, one is refused",
    setup() {
      const pool = new Pool(8, 2);
      return { pool, index: pool.tryAcquire()!.index };
    },
    threads: { a: release, b: release },
    check: ({ pool }, { a, b }) => expect([a, pool.available], [!b, 2]),
  }),
  scenario({
    name: "LruMap: a watcher hears of an entry that a reader finds expired",
    setup() {
      const map = new LruMap("i32", "i32", 2, { ...SIZES, ttl: timeout });
      map.set(1, 1);
      return { map, version: map.list().version };
    },
    timeout: 2 * timeout,
    threads: {
      async watcher({ map, version }) {
        expect((await map.watch(version).next()).value.key, 1);
      },
      reader: ({ map }) => [sleepSync(2 * timeout), map.get(1)],
    },
  }),
  scenario({
    name: "KeyedLock: counting the keys against a lock of a new one",
    setup: () => ({ locks: new KeyedLock({ capacity: 2, maxKeyLength: 2 }) }),
    bound: 1,
    threads: {
      holder: ({ locks }) => void locks.writeSync("a"),
      counter: ({ locks }) => expect(locks.size, 0, 1),
    },
    check: ({ locks }) =>
      expect([locks.size, locks.tryRead("a")], [1, undefined]),
  }),
  scenario({
    name: "LruMap: two readers remove an expired entry once",
    setup() {
      const map = new LruMap("i32", "i32", 2, { ...SIZES, ttl: timeout });
      map.set(1, 1);
      return { map };
    },
    timeout: 2 * timeout,
    threads: { a: getExpired, b: getExpired },
    check: ({ map }) => expect([map.size, [...map]], [0, []]),
  }),
];
