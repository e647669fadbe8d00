import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicArray } from "./mod.ts";

const MODELS = {
  i8: Int8Array,
  u8: Uint8Array,
  i16: Int16Array,
  u16: Uint16Array,
  i32: Int32Array,
  u32: Uint32Array,
  f32: Float32Array,
  f64: Float64Array,
  i64: BigInt64Array,
  u64: BigUint64Array,
};

for (const [type, Model] of Object.entries(MODELS)) {
  test(`AtomicArray of ${type} agrees with a typed array`, async () => {
    const raw = type[0] === "f"
      ? fc.oneof(
        fc.double({ min: -1e30, max: 1e30 }),
        fc.constantFrom(NaN, -0, Infinity),
      )
      : type.endsWith("64")
      ? fc.bigInt()
      : fc.integer();
    const step = fc.tuple(fc.nat(4), fc.nat(2), raw as fc.Arbitrary<number>);
    await fc.assert(
      fc.property(fc.array(step), (steps) => {
        const array = new AtomicArray(type as "f64", 3);
        const model = new Model(3) as Float64Array,
          fitted = new Model(1) as Float64Array;
        for (const [op, i, n] of steps) {
          fitted[0] = n;
          const old = model[i], [value] = fitted;
          model[i] = op === 0 ? old + value : value;
          if (op === 0) assertEquals(array.add(i, value), model[i]);
          if (op === 1) array.store(i, value);
          if (op === 2) assertEquals(array.swap(i, value), old);
          if (op === 3) assertEquals(array.update(i, () => value), value);
          if (op === 4) {
            assertEquals(
              array.compareAndSwap(i, value, value),
              Object.is(old, value),
            );
            assert(array.compareAndSwap(i, old, value));
          }
        }
        const copy = AtomicArray.fromJSON(JSON.parse(JSON.stringify(array)));
        assertEquals([...copy], [...model]);
      }),
      { seed: 1, numRuns: 50 },
    );
  });
}

test("AtomicArray loses no add between workers", async () => {
  const arrays = [new AtomicArray("u16", 2), new AtomicArray("f32", 2)];
  await Promise.all([0, 1].map(() =>
    inWorker(({ AtomicArray }, handles) => {
      for (const handle of handles) {
        const array = AtomicArray.from<"u16" | "f32">(handle);
        for (let i = 0; i < 40_000; i++) array.add(i & 1, 1);
      }
    }, arrays.map((array) => array.handle))
  ));
  assertEquals(arrays.join(), "[40000, 40000],[40000, 40000]");
});

test("AtomicArray refuses bad indices, values and sizes", () => {
  const array = new AtomicArray("u8", 2), flags = new AtomicArray("bool", 2);
  for (const index of [-1, 2, 0.5, NaN, 2 ** 32]) {
    assertThrows(() => array.load(index), RangeError, "index must be");
    assertThrows(() => array.store(index, 1), RangeError, "index must be");
    assertThrows(() => array.swap(index, 1), RangeError, "index must be");
    assertThrows(() => array.add(index, 1), RangeError, "index must be");
    assertThrows(
      () => array.compareAndSwap(index, 0, 1),
      RangeError,
      "index must be",
    );
    assertThrows(
      () => array.update(index, () => 1),
      RangeError,
      "index must be",
    );
  }
  assertThrows(() => array.load("0" as never), TypeError);
  assertThrows(() => array.store(0, 256), RangeError, '"u8"');
  assertThrows(() => array.add(0, 0.5), RangeError, '"u8"');
  assertThrows(() => flags.add(0, true), TypeError, '"bool"');
  assertThrows(
    () => new AtomicArray("string" as never, 1),
    TypeError,
    "element type",
  );
  for (const length of [-1, 0.5, NaN, 2 ** 31]) {
    assertThrows(
      () => new AtomicArray("u8", length),
      RangeError,
      "length must be",
    );
  }
  assertEquals([array.add(1, -1), flags.swap(1, true)], [255, false]);
  assertEquals([[...array], [...flags]], [[0, 255], [false, true]]);
});
