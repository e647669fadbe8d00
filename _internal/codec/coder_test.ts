import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { check, TYPED_VALUES } from "../../_tools/arbitraries.ts";
import { inProcess, test } from "../../_tools/testing.ts";
import { Coder } from "./coder.ts";
import { checkType, type ElementType } from "./element_type.ts";
import { Region } from "../memory/region.ts";

function roundTrip(type: ElementType, value: unknown) {
  const from = new Coder(type, "push"), to = new Coder(type, "push");
  const length = from.encode(value);
  const shared = new Region(new SharedArrayBuffer((length + 11) & ~3));
  from.write(shared, 4, length);
  to.reserve(length);
  to.read(shared, 4, length);
  return to.decode(length);
}

test("every element type gives its values back", () => {
  for (const [type, values] of TYPED_VALUES) {
    check(fc.property(values, (v) => assertEquals(roundTrip(type, v), v)), 300);
  }
});

test("text comes back exactly", () => {
  for (
    const text of [
      "",
      "\ufeff",
      "\ufeffx",
      "é".repeat(5000),
      "x".repeat(300) + "😀",
    ]
  ) {
    assertEquals(roundTrip("string", text), text);
  }
  assertEquals(roundTrip("json", ["\ud800"]), ["\ud800"]);
  const zeros = roundTrip("json", { a: [-0, 0, "-0"] }) as { a: unknown[] };
  assertEquals(zeros.a.map((x) => Object.is(x, -0)), [true, false, false]);
});

test("a scalar that would be altered is refused, alone or in a record", () => {
  const unfit = {
    i8: [128, -129, 0.5],
    u8: [256, -1, NaN],
    i16: [32768, -32769],
    u16: [65536, -1],
    i32: [1.5, 2 ** 31, Infinity, "1", 1n, null],
    u32: [-1, 2 ** 32, undefined],
    f32: [1e39, -1e39, "1"],
    f64: [1n, true, {}],
    i64: [2n ** 63n, 1],
    u64: [-1n, 2n ** 64n],
    bool: [0, 1, "true"],
  };
  for (const [name, values] of Object.entries(unfit)) {
    const type = name as "i8";
    for (const value of values) {
      assertThrows(() => roundTrip(type, value), Error, `type is "${type}"`);
      assertThrows(
        () => roundTrip({ x: type }, { x: value }),
        Error,
        `field "x"`,
      );
    }
  }
  assertThrows(() => roundTrip("i32", 1.5), RangeError, "Cannot push 1.5");
  assertThrows(() => roundTrip("i32", "1"), TypeError);
  assertEquals(roundTrip("f32", 0.1), Math.fround(0.1));
});

test("a record has exactly its fields, whatever they are called", () => {
  const type = { id: "u32", '"]; throw 1; //': "bool" } as const;
  const value = { id: 1, '"]; throw 1; //': true };
  assertEquals(roundTrip(type, value), value);
  assertThrows(
    () => roundTrip(type, { id: 1 }),
    TypeError,
    "received undefined",
  );
  assertThrows(
    () => roundTrip(type, { ...value, x: 1 }),
    TypeError,
    'no field "x"',
  );
  assertThrows(() => roundTrip(type, null), TypeError, "is a record");
});

test("records work where code may not be compiled from text", async () => {
  const output = await inProcess(({ RingBuffer }) => {
    const ring = new RingBuffer({ a: "i8", b: "f64" }, 1);
    ring.push({ a: -1, b: 0.5 });
    console.log(JSON.stringify(ring.pop()));
  }, "--v8-flags=--disallow-code-generation-from-strings");
  assertEquals(output, '{"a":-1,"b":0.5}');
});

test("a value of any length that would be altered is refused", () => {
  const cycle: unknown[] = [];
  cycle.push(cycle);
  const json = [
    NaN,
    undefined,
    1n,
    new Date(),
    new Map(),
    () => {},
    new Array(1),
    cycle,
  ];
  for (const value of [...json, { toJSON: () => 1 }, new Uint8Array(1)]) {
    assertThrows(
      () => roundTrip("json", value),
      TypeError,
      '"json" cannot hold',
    );
  }
  assertThrows(
    () => roundTrip("json", { a: [0, new Date()] }),
    TypeError,
    "a Date (at value.a[1])",
  );
  assertThrows(
    () => roundTrip("string", "a\ud800"),
    TypeError,
    "lone surrogate",
  );
  assertThrows(() => roundTrip("string", 1), TypeError, '"string"');
  assertThrows(() => roundTrip("bytes", [1]), TypeError, '"bytes"');
});

test("a large scratch is dropped once values are small again", () => {
  const coder = new Coder("bytes", "push");
  coder.encode(new Uint8Array(1 << 22));
  coder.encode(new Uint8Array(1));
  assert(coder.scratch.bytes.length < 1024);
});

test("a bad element type is refused", () => {
  for (
    const type of ["int", "toString", null, [], { a: "string" }, { a: {} }]
  ) {
    assertThrows(
      () => checkType("create", type as never),
      TypeError,
      "must be",
    );
  }
  assertThrows(() => checkType("create", {}), RangeError, "1 to 256 fields");
});
