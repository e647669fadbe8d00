import { assert, assertEquals } from "@std/assert";
import type { TypedHandle } from "../../_internal/memory/handle.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { FixedField } from "../../_internal/store/field.ts";
import {
  HashTable,
  type TableLayout,
} from "../../_internal/store/hash_table.ts";
import { test } from "../../_tools/testing.ts";
import { collidingKey } from "../../bench/scaling/colliding_keys.ts";
import {
  type Handle,
  hashBytes,
  KeyedLock,
  LruMap,
  SharedMap,
} from "../../mod.ts";

const KEY_BITS = 12;
const KEY_COUNT = 2 ** KEY_BITS;

const CRAFTED = Array.from(
  { length: KEY_COUNT },
  (_, i) => collidingKey(i, KEY_BITS),
);

/** The length of each chain in the table of a map or a `KeyedLock`. */
function chainLengths(handle: Handle): number[] {
  const memory = Memory.of(handle as TypedHandle<{ table: TableLayout }>);
  const layout = memory.config.table;
  const table = new HashTable(
    memory.words,
    layout,
    new FixedField(memory.region(), 0, 0),
  );
  return Array.from(
    { length: layout.bucketCount },
    (_, i) => table.entriesIn(table.bucketOfHash(i)).length,
  );
}

function assertSpreadOut(fill: () => Handle): void {
  const lengths = chainLengths(fill());
  assertEquals(lengths.reduce((a, b) => a + b), KEY_COUNT);
  // By chance, one table in 10¹⁵ would have a chain of 20.
  assert(Math.max(...lengths) < 20);
  // Another table has another secret.
  assert(chainLengths(fill()).join() !== lengths.join());
}

for (const AnyMap of [SharedMap, LruMap]) {
  test(`${AnyMap.name} spreads out keys that were made to collide`, () => {
    const keys = CRAFTED.map((buffer) => new Uint8Array(buffer));
    for (const seed of [0, 12345]) {
      assertEquals(new Set(keys.map((key) => hashBytes(key, seed))).size, 1);
    }
    assertSpreadOut(() => {
      const map = new AnyMap("bytes", "bool", KEY_COUNT);
      for (const key of keys) map.set(key, true);
      return map.handle;
    });
  });
}

test("KeyedLock spreads out keys that were made to collide", () => {
  assertSpreadOut(() => {
    const lock = new KeyedLock({ capacity: KEY_COUNT });
    for (const buffer of CRAFTED) {
      lock.tryRead(String.fromCharCode(...new Uint16Array(buffer)));
    }
    return lock.handle;
  });
});
