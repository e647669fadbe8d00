import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { inWorker, test } from "../../_tools/testing.ts";
import {
  AtomicFloat64,
  AtomicInt32,
  AtomicInt64,
  type AtomicNumber,
  AtomicUint32,
  AtomicUint64,
} from "./mod.ts";

const INTEGERS = [
  [AtomicInt32, Number, -(2n ** 31n), 2n ** 31n - 1n],
  [AtomicUint32, Number, 0n, 2n ** 32n - 1n],
  [AtomicInt64, BigInt, -(2n ** 63n), 2n ** 63n - 1n],
  [AtomicUint64, BigInt, 0n, 2n ** 64n - 1n],
] as const;

for (const [Class, of, min, max] of INTEGERS) {
  const create = (value: unknown) =>
    new Class(value as never) as AtomicNumber<number | bigint>;

  test(`${Class.name} agrees with wrapping arithmetic`, async () => {
    const value = fc.oneof(
      fc.bigInt({ min, max }),
      fc.constantFrom(min, max, 1n),
    );
    const step = fc.tuple(fc.nat(5), value);
    const span = max - min + 1n;
    const wrap = (n: bigint) => ((n - min) % span + span) % span + min;
    await fc.assert(
      fc.property(value, fc.array(step), (model, steps) => {
        const cell = create(of(model));
        for (const [op, n] of steps) {
          if (op === 0) cell.store(of(model = n));
          if (op === 1) {
            assertEquals(cell.add(of(n)), of(model = wrap(model + n)));
          }
          if (op === 2 && n > 0n) {
            assertEquals(cell.add(of(-n)), of(model = wrap(model - n)));
          }
          if (op === 3) {
            assertEquals(cell.swap(of(n)), of(model));
            model = n;
          }
          if (op === 4) {
            assertEquals(cell.compareAndSwap(of(n), of(max)), model === n);
            if (model === n) {
              model = max;
            }
          }
          if (op === 5) assertEquals(cell.update(() => of(n)), of(model = n));
          assertEquals(cell.load(), of(model));
        }
        assertEquals(
          Class.fromJSON(JSON.parse(JSON.stringify(cell))).load(),
          of(model),
        );
      }),
      { seed: 1 },
    );
  });

  test(`${Class.name} refuses what it would alter, and changes nothing`, () => {
    const one = of(1), cell = create(one);
    const alien = of === Number ? 1n : 1;
    for (
      const bad of [
        of(max + 1n),
        of(-max - 2n),
        1.5,
        NaN,
        "1",
        null,
        alien,
      ] as never[]
    ) {
      const type = typeof bad === typeof one ? RangeError : TypeError;
      assertThrows(() => create(bad), type);
      assertThrows(() => cell.store(bad), type);
      assertThrows(() => cell.swap(bad), type);
      assertThrows(() => cell.add(bad), type);
      assertThrows(() => cell.addIfBelow(bad, of(0)), type);
      assertThrows(() => cell.compareAndSwap(bad, one), type);
      assertThrows(() => cell.compareAndSwap(one, bad), type);
      assertThrows(() => cell.update(() => bad), type);
    }
    assertThrows(() => cell.store(of(min - 1n)), RangeError);
    assertThrows(() => cell.addIfBelow(of(max), of(2)), RangeError);
    assertThrows(() => cell.addIfBelow(one, alien), TypeError, "limit must be");
    for (const json of [undefined, "", "1.5", {}]) {
      assertThrows(() => Class.fromJSON(json), TypeError);
    }
    assertThrows(
      () => Class.from(new AtomicFloat64().handle as never),
      TypeError,
      Class.name,
    );
    assertEquals(cell.load(), one);
  });
}

test("AtomicFloat64 compares and rebuilds NaN, infinities and -0 exactly", () => {
  for (const value of [NaN, Infinity, -Infinity, -0, 0.1, 5e-324]) {
    const cell = AtomicFloat64.fromJSON(
      JSON.parse(JSON.stringify(new AtomicFloat64(value))),
    );
    assertFalse(cell.compareAndSwap(0, 1));
    assert(Object.is(cell.load(), value));
    assert(cell.compareAndSwap(value, 1));
  }
  const cell = new AtomicFloat64(Infinity);
  assertEquals(cell.add(-Infinity), NaN);
  assertEquals(cell.addIfBelow(1, Infinity), undefined);
  assertEquals(cell.update((n) => Number.isNaN(n) ? 2 : 3), 2);
  assertThrows(() => cell.add("1" as never), TypeError);
  assertThrows(() => cell.addIfBelow(1, NaN), RangeError);
});

test("atomic numbers lose no change between workers, and keep to a limit", async () => {
  const cells = [
    new AtomicInt32(),
    new AtomicUint32(),
    new AtomicInt64(),
    new AtomicUint64(),
    new AtomicFloat64(),
  ];
  const seats = new AtomicInt32();
  const taken = await Promise.all(
    [0, 1, 2].map(() =>
      inWorker(
        (library, handles, seatsHandle) => {
          let taken = 0;
          const seats = library.AtomicInt32.from(seatsHandle);
          for (const handle of handles) {
            const cell = library[handle.kind].from(
              handle as never,
            ) as AtomicNumber<number>;
            const one = (typeof cell.load() === "bigint" ? 1n : 1) as number;
            for (let i = 0; i < 10_000; i++) {
              cell.add(one);
              cell.update((n) => n + one);
              if (seats.addIfBelow(1, 100_000) !== undefined) {
                taken++;
              }
            }
          }
          return taken;
        },
        cells.map((cell) => cell.handle),
        seats.handle,
      )
    ),
  );
  assertEquals(cells.map(String), Array(5).fill("60000"));
  assertEquals([seats.load(), taken[0] + taken[1] + taken[2]], [
    100_000,
    100_000,
  ]);
});
