import { LruMap, SharedMap } from "../../../mod.ts";
import { DEAD, expect, outcome, PAIR, pair, scenario, unpair } from "./_kit.ts";

const SIZES = { byteCapacity: 256, logBytes: 256 };

/** Too long to lie in the entry itself. */
const LONG = "x".repeat(40);
const LONGER = "y".repeat(90);

function counters() {
  return { map: new SharedMap("i32", "i32", 2, SIZES) };
}

function pairs() {
  const map = new SharedMap("i32", PAIR, 2, SIZES);
  map.set(1, pair(1));
  return { map };
}

export default [
  scenario({
    name: "SharedMap: a reader against a value that is replaced",
    plain: true,
    setup() {
      const map = new SharedMap("string", "string", 2, SIZES);
      map.set("key", LONG);
      return { map };
    },
    threads: {
      reader: ({ map }) => expect(map.get("key"), LONG, "short", LONGER),
      writer: ({ map }) => [map.set("key", "short"), map.set("key", LONGER)],
    },
  }),
  scenario({
    name: "SharedMap: a reader against an entry that is reused",
    plain: true,
    setup() {
      const { map } = counters();
      for (const key of [0, 1]) map.set(key, key);
      return { map };
    },
    threads: {
      reader({ map }) {
        expect(map.get(0), 0);
        expect(map.get(1), 1, undefined);
      },
      writer({ map }) {
        for (const key of [2, 3, 4]) map.delete(key - 1) && map.set(key, key);
      },
    },
  }),
  scenario({
    name: "SharedMap: no update is lost",
    setup: counters,
    threads: {
      a: ({ map }) => map.update(1, (n = 0) => n + 1),
      b: ({ map }) => map.update(1, (n = 0) => n + 2),
    },
    check: ({ map }) => expect([map.get(1), map.size], [3, 1]),
  }),
  scenario({
    name: "SharedMap: three threads race for the last places",
    setup: counters,
    threads: {
      a: ({ map }) => map.getOrInsert(1, 10),
      b: ({ map }) => map.getOrInsert(1, 20),
      c: ({ map }) => [map.set(2, 2), map.set(3, 3)],
    },
    check({ map }, { a, b }) {
      expect([a, b, map.size], [map.get(1), map.get(1), 2]);
    },
  }),
  scenario({
    name: "SharedMap: clear is one step",
    setup() {
      const { map } = pairs();
      map.set(2, pair(2));
      return { map };
    },
    threads: {
      reader({ map }) {
        const seen = [map.has(1), map.size === 2, map.has(2), map.has(1)];
        expect(seen, seen.toSorted().reverse());
      },
      clearer: ({ map }) => map.clear(),
    },
  }),
  scenario({
    name: "SharedMap: a listing and its watch miss no change",
    setup: counters,
    threads: {
      async watcher({ map }) {
        const { entries, version } = map.list();
        const keys = [...new Map(entries).keys()], changes = map.watch(version);
        while (keys.length < 2) keys.push((await changes.next()).value.key);
        expect(keys, [1, 2]);
      },
      writer: ({ map }) => [map.set(1, 1), map.set(2, 2)],
    },
  }),
  scenario({
    name: "SharedMap: a dead writer leaves no torn value and no hang",
    plain: true,
    setup: pairs,
    kill: "victim",
    threads: {
      victim: ({ map }) => map.set(1, pair(2)),
      reader: ({ map }) => outcome(() => unpair(map.get(1)!)),
    },
    check(_, { victim, reader }) {
      expect(reader, 1, 2, victim === DEAD ? "broken" : 2);
    },
  }),
  scenario({
    name: "LruMap: a use against an eviction",
    setup() {
      const map = new LruMap("i32", "i32", 2, SIZES);
      for (const key of [1, 2]) map.set(key, key);
      return { map };
    },
    threads: {
      user: ({ map }) => map.get(1),
      adder: ({ map }) => map.set(3, 3),
      peeker: ({ map }) => expect(map.peek(2), 2, undefined),
    },
    check({ map }, { user }) {
      expect([...map.keys()].sort(), user === 1 ? [1, 3] : [2, 3]);
    },
  }),
];
