import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { check, FRAME, QUOTE, valuesOf } from "../../_tools/arbitraries.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import {
  arrayOf,
  type ElementType,
  enumOf,
  optional,
  RingBuffer,
  ShardedRing,
} from "../mod.ts";

type Make = <const E extends ElementType>(
  type: E,
  capacity: number,
  byteCapacity?: number,
) => RingBuffer<E>;

const RINGS: Record<string, Make> = {
  RingBuffer: (type, capacity, byteCapacity) =>
    new RingBuffer(type, capacity, { byteCapacity }),
  ShardedRing: (type, capacity, byteCapacity) =>
    new ShardedRing(type, capacity, { byteCapacity, shards: 2 }) as never,
};

const PAIR = { a: "i32", b: "i32" } as const;

for (const [name, make] of Object.entries(RINGS)) {
  test(`${name}: every way to add and take bytes mixes in order`, async () => {
    const step = fc.tuple(
      fc.constantFrom(
        "push",
        "stage",
        "range",
        "commit",
        "abandon",
        "pop",
        "drain",
        "flush",
      ),
      fc.oneof(fc.nat(20), fc.nat(400)),
      fc.nat(9),
    );
    const steps = fc.array(step, { maxLength: 150, size: "max" });
    await check(
      fc.property(steps, fc.boolean(), (steps, reserves) => {
        const ring = make("bytes", 4, 400), model: Uint8Array[] = [];
        let staged = 0, serial = 0;
        for (const [verb, length, n] of steps) {
          const source = Uint8Array.from(
            { length: length + 2 * n },
            () => serial++ % 251 + 1,
          );
          const item = source.slice(n, n + length);
          const fits = model.length < 4 &&
            model.reduce((sum, { length }) => sum + length, length) <= 400;
          if (verb === "pop") {
            assertEquals(
              ring.pop(),
              model.length > staged ? model.shift() : undefined,
            );
          } else if (verb === "drain") {
            const got: Uint8Array[] = [];
            const count = ring.drain((bytes, start, end, view) => {
              got.push(bytes.slice(start, end));
              if (end > start) {
                assertEquals(view.getUint8(start), bytes[start]);
              }
            }, n);
            assertEquals(
              got,
              model.splice(0, Math.min(n, model.length - staged)),
            );
            assertEquals(count, got.length);
          } else if (verb === "flush") {
            ring.flush();
            staged = 0;
          } else if (verb === "commit" || verb === "abandon") {
            const space = reserves
              ? ring.reserve(Math.min(400, length + n))
              : undefined;
            assert(
              space || model.length > 0 || !reserves,
              "an empty ring has room in one piece",
            );
            space?.fill(255).set(item);
            if (space === undefined || verb === "abandon") continue;
            assert(fits);
            ring.commit(length);
            model.push(item);
            staged = 0;
          } else {
            const added = verb === "range"
              ? ring.pushRange(source, n, n + length)
              : ring[verb](source.subarray(n, n + length));
            // Only a reservation that skipped the ring's end makes less room.
            assert(added === fits || reserves && !added && model.length > 0);
            if (!added) continue;
            model.push(item);
            staged = verb === "stage" ? staged + 1 : 0;
          }
          assertEquals(ring.length, model.length - staged);
        }
      }),
      300,
    );
  });

  test(`${name}: records are the same in place as by push and pop`, async () => {
    const ring = make(QUOTE, 2);
    await check(
      fc.property(valuesOf(QUOTE), (value) => {
        const copy = (view: unknown) => ({
          venue: undefined,
          ...structuredClone(view) as object,
        });
        Object.assign(ring.reserve()!, value);
        ring.commit();
        ring.push(value as never);
        assertEquals(ring.pop(), value);
        assertEquals(
          ring.drain((quote) => {
            assertEquals(
              copy({ ...quote, gains: quote.gains.slice() }),
              copy(value),
            );
          }),
          1,
        );
      }),
      1200,
    );
    const quote = ring.reserve()!;
    quote.levels[1].price = 2.5;
    quote.gains[2] = 0.5;
    assertThrows(
      () => quote.levels[0].size = -1,
      RangeError,
      '"levels[0].size"',
    );
    assertThrows(() => quote.symbol = "far too long", RangeError, '"symbol"');
    assertThrows(() => Object.assign(quote, { prize: 1 }), TypeError);
    ring.commit();
    assertThrows(() => quote.at = 1n, TypeError, "good only until commit()");
    assertEquals(ring.pop(), {
      at: 0n,
      symbol: "",
      side: "buy",
      levels: [{ price: 0, size: 0 }, { price: 2.5, size: 0 }],
      gains: Float32Array.of(0, 0, 0.5),
    });
  });

  test(`${name}: optional records, arrays of members and large records work in place`, () => {
    const type = {
      inner: optional(PAIR),
      sides: arrayOf(enumOf("l", "r"), 2),
      big: arrayOf("u8", 5000),
    } as const;
    const ring = make(type, 2);
    assert(ring.handle.buffer.byteLength < 32_000);
    for (let i = 0; i < 5; i++) {
      const slot = ring.reserve()!;
      assertEquals([slot.inner, slot.big[4999]], [undefined, 0]);
      slot.inner = { a: 1, b: 2 };
      slot.inner.b = i;
      slot.sides[1] = "r";
      slot.big.fill(7);
      ring.commit();
      const { inner, sides, big } = ring.pop()!;
      assertEquals([inner, sides, big[4999]], [{ a: 1, b: i }, ["l", "r"], 7]);
    }
  });

  test(`${name}: a visitor that throws loses no later item, and cannot take any`, () => {
    const ring = make(PAIR, 8), seen: number[] = [];
    for (let a = 0; a < 4; a++) ring.push({ a, b: 0 });
    let kept: { a: number };
    assertThrows(
      () =>
        ring.drain((pair) => {
          kept = pair;
          for (
            const call of [() => ring.pop(), () =>
              ring.popMany([pair]), () =>
              ring.drain(() => {}), () =>
              ring.release()]
          ) {
            assertThrows(call, TypeError, "inside the visitor");
          }
          ring.push({ a: pair.a + 10, b: 0 });
          if (pair.a === 1) {
            throw new Error("visitor failed");
          }
        }),
      Error,
      "visitor failed",
    );
    assertThrows(() => kept.a, TypeError, "visitor returns");
    assertEquals(ring.drain(({ a }) => seen.push(a)), 4);
    assertEquals(seen, [2, 3, 10, 11]);
  });

  test(`${name}: misuse of the in-place calls is refused`, () => {
    const ring = make("bytes", 4, 100),
      any = make(FRAME, 1),
      pairs = make(PAIR, 1);
    const bytes = new Uint8Array(200);
    const bad: [() => unknown, ErrorConstructor, string][] = [
      [() => ring.commit(), TypeError, "no reservation"],
      [() => ring.reserve(101), RangeError, "byteCapacity"],
      [() => ring.reserve(undefined as never), TypeError, "the length"],
      [() => ring.reserve(8) && ring.commit(9), RangeError, "from 0 to 8"],
      [() => ring.push(ring.reserve(8)!), TypeError, "commit() them"],
      [() => ring.pushRange(bytes, 2, 1), RangeError, "end"],
      [() => ring.pushRange(bytes, 150, 201), RangeError, "end"],
      [() => ring.pushRange(bytes, 0, 101), RangeError, "byteCapacity is 100"],
      [() => ring.pushRange([1] as never, 0, 1), TypeError, "a Uint8Array"],
      [
        () => ring.pushRange(undefined as never, 0, 1),
        TypeError,
        "a Uint8Array",
      ],
      [() => ring.drain(async () => await 0), TypeError, "async"],
      [() => ring.drain(function* () {}), TypeError, "generator"],
      [() => ring.drain(async function* () {}), TypeError, "generator"],
      [() => ring.drain(() => {}, -1), RangeError, "limit"],
      [() => any.reserve(), TypeError, "a field of any length"],
      [() => any.drain(() => {}), TypeError, "a field of any length"],
      [
        () => (pairs as never as typeof ring).reserve(8),
        TypeError,
        "fixed size",
      ],
      [() => make("cloneable", 1).push(undefined), TypeError, "pop() gives it"],
    ];
    for (const [call, kind, text] of bad) assertThrows(call, kind, text);
    assertEquals(ring.length, 0);
    for (
      const end of [() => ring.push(bytes.subarray(0, 1)), () => ring.release()]
    ) {
      ring.reserve(8);
      end();
      assertThrows(() => ring.commit(), TypeError, "no reservation");
    }
    assertEquals(ring.length, 1);
  });

  test(`${name}: an array that was transferred is not sent as an empty one`, () => {
    const ring = make("bytes", 8), bytes = new Uint8Array(100);
    // The second range takes the fast path, which remembers the array.
    ring.pushRange(bytes, 0, 4);
    ring.pushRange(bytes, 0, 4);
    bytes.buffer.transfer();
    for (
      const call of [
        () => ring.pushRange(bytes, 0, bytes.length),
        () => ring.push(bytes),
        () => ring.pushMany([new Uint8Array(1), bytes]),
      ]
    ) assertThrows(call, TypeError, "a detached or shrunken buffer");
    ring.flush();
    assertEquals(ring.length, 2);
  });

  test(`${name}: a getter's refused batch leaves the outer batch whole`, () => {
    const ring = make("i32", 8), into = new Array(8);
    const values = Object.defineProperty([1, 2], 2, {
      get() {
        assertThrows(() => ring.pushMany([9, 0.5]), RangeError);
        return 3;
      },
    });
    assertEquals(ring.pushMany(values), 3);
    assertEquals(into.slice(0, ring.popMany(into)), [1, 2, 3]);
  });

  test(`${name}: what is committed in a worker is drained whole and in order`, async () => {
    const packets = make("bytes", 16, 3000),
      pairs = make(PAIR, 16),
      count = 20_000;
    const sent = inWorker(
      (library, packetsHandle, pairsHandle, count) => {
        const Ring = library[packetsHandle.kind];
        const packets = Ring.from(packetsHandle),
          pairs = Ring.from(pairsHandle);
        const backoff = new library.Backoff();
        for (let i = 0; i < count; i++, backoff.reset()) {
          let space, pair;
          while (!(space = packets.reserve(i * 37 % 1500))) backoff.idle();
          space.fill(i);
          packets.commit();
          while (!(pair = pairs.reserve())) backoff.idle();
          pair.a = i;
          pair.b = -i;
          pairs.commit();
        }
      },
      packets.handle,
      pairs.handle,
      count,
    );
    const received = inWorker(
      (library, packetsHandle, pairsHandle, count) => {
        const Ring = library[packetsHandle.kind];
        const packets = Ring.from(packetsHandle),
          pairs = Ring.from(pairsHandle);
        const backoff = new library.Backoff();
        let i = 0, j = 0, wrong = 0;
        while (j < count || i < count) {
          const found = packets.drain((bytes, start, end) => {
            if (end - start !== i * 37 % 1500) wrong++;
            while (start < end) if (bytes[start++] !== (i & 255)) wrong++;
            i++;
          }) + pairs.drain(({ a, b }) =>
            wrong += +(a !== j || a + b !== 0) + 0 * j++
          );
          if (found > 0) backoff.reset();
          else backoff.idle();
        }
        return wrong;
      },
      packets.handle,
      pairs.handle,
      count,
    );
    assertEquals(await Promise.all([sent, received]), [undefined, 0]);
  });
}
