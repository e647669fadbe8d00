import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import {
  anyType,
  check,
  QUOTE,
  TYPED_VALUES,
  valuesOf,
} from "../../_tools/arbitraries.ts";
import { inProcess, test } from "../../_tools/testing.ts";
import { Coder } from "./coder.ts";
import { checkType } from "./check_type.ts";
import {
  arrayOf,
  type ElementType,
  enumOf,
  fixedString,
  optional,
} from "./element_type.ts";
import { Region } from "../memory/region.ts";

function roundTrip(type: ElementType, value: unknown) {
  const from = new Coder(type, "push"), to = new Coder(type, "push");
  const length = from.encode(value);
  const shared = new Region(new SharedArrayBuffer((length + 23) & ~7));
  from.write(shared, 8, length);
  to.reserve(length);
  to.read(shared, 8, length);
  return to.decode(length);
}

test("every element type gives its values back", async () => {
  for (const [type, values] of TYPED_VALUES) {
    await check(
      fc.property(values, (v) => assertEquals(roundTrip(type, v), v)),
      300,
    );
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
  const coder = new Coder("string", "push");
  for (const text of ["x".repeat(1 << 22), "x", "x"]) coder.encode(text);
  assert(coder.scratch.bytes.length < 1024);
});

test("a bad element type is refused, with the field and the limit", () => {
  let deep: ElementType = "u8", wide: ElementType = "u8";
  for (let i = 0; i < 17; i++) deep = { a: deep };
  for (let i = 0; i < 12; i++) wide = { a: wide, b: wide };
  const cycle = { a: {} };
  cycle.a = cycle;
  for (
    const type of ["int", "toString", null, [], ["optional"], { a: "text" }]
  ) {
    assertThrows(
      () => checkType("create", type as never),
      TypeError,
      "must be",
    );
  }
  const bad: [unknown, string][] = [
    [{ a: { b: arrayOf("text" as never) } }, 'field "a.b" must be'],
    [{ a: {} }, "1 to 256 fields"],
    [{ a: fixedString(0) }, 'size in field "a" must be an integer from 1'],
    [fixedString(65536), "to 65535"],
    [enumOf(), "number of members"],
    [enumOf("a", "a"), 'a different string, received "a"'],
    [enumOf(1 as never), "a different string, received 1"],
    [arrayOf("u8", 0), "the length"],
    [arrayOf("u8", 1.5), "the length"],
    [
      arrayOf(arrayOf(arrayOf("f64", 2 ** 20), 2 ** 20)),
      "at most 16777216 bytes",
    ],
    [deep, "at most 16 deep"],
    [cycle, "at most 16 deep"],
    [wide, "at most 4096 parts"],
    [JSON.parse('{"a": {"__proto__": "u8"}}'), "__proto__"],
  ];
  for (const [type, text] of bad) {
    assertThrows(() => checkType("create", type as never), Error, text);
  }
  assertThrows(() => checkType("create", {}), RangeError, "1 to 256 fields");
});

const typedValue = anyType.chain((type) =>
  fc.tuple(fc.constant(type), valuesOf(type))
);

test("values of any nested type come back, and give the same bytes again", async () => {
  await check(
    fc.property(typedValue, ([type, value]) => {
      const checked = structuredClone(checkType("create", type));
      assertEquals(roundTrip(checked, value), value);
      // A scratch that held another value leaves nothing of it in the padding.
      const used = new Coder(checked, "push"),
        fresh = new Coder(checked, "push");
      used.reserve(4096);
      used.scratch.bytes.fill(0xff);
      assertEquals(
        used.save(used.encode(value)),
        fresh.save(fresh.encode(value)),
      );
    }),
    1500,
  );
});

test("an unfit part is refused with the path to it", () => {
  const level = { price: 1, size: 1 };
  const good = {
    at: 1n,
    symbol: "A",
    side: "buy",
    levels: [level, level],
    gains: [1, 2, 3],
  };
  const bad: [object, ErrorConstructor, string][] = [
    [
      { symbol: "ééééé" },
      RangeError,
      '"symbol" is fixedString(8), received "ééééé" of 10 bytes',
    ],
    [{ symbol: "\ud800" }, TypeError, "lone surrogate (at value.symbol)"],
    [{ symbol: 1 }, TypeError, '"symbol" is fixedString(8), received 1'],
    [
      { side: "hold" },
      RangeError,
      '"side" is enumOf("buy", "sell"), received "hold"',
    ],
    [{ levels: [level] }, RangeError, "received an Array of length 1"],
    [
      { levels: [level, { ...level, size: -1 }] },
      RangeError,
      '"levels[1].size" is "u32"',
    ],
    [
      { levels: [level, { ...level, x: 1 }] },
      TypeError,
      'no field "levels[1].x"',
    ],
    [
      { levels: [level, null] },
      TypeError,
      '"levels[1]" is a record, received null',
    ],
    [{ gains: new Float64Array(3) }, TypeError, "received a Float64Array"],
    [{ gains: [1, 1e39, 3] }, RangeError, '"gains[1]" is "f32"'],
    [{ venue: null }, TypeError, '"venue" is "u16", received null'],
  ];
  for (const [change, kind, text] of bad) {
    assertThrows(() => roundTrip(QUOTE, { ...good, ...change }), kind, text);
  }
  assertThrows(
    () => roundTrip({ a: arrayOf("json") }, { a: [{ b: 1n }] }),
    TypeError,
    "1n (at value.a[0].b)",
  );
  assertThrows(
    () => roundTrip({ a: optional("u8") }, new Date()),
    TypeError,
    "a Date",
  );
});

test("an optional field may have a name that every object inherits", () => {
  const type = { constructor: optional("u8"), toString: optional("u8") };
  assertEquals(Object.entries(roundTrip(type, { toString: 1 })!), [[
    "toString",
    1,
  ]]);
});

test("names and members are never more than text", () => {
  const names = [
    '"+(globalThis.hit=1)+"',
    "`${globalThis.hit=1}`",
    "\\",
    "\u2028",
    "*/",
    "v",
    "at",
  ];
  const type = Object.fromEntries(
    names.map((name) => [name, optional(enumOf(...names))]),
  );
  const value = Object.fromEntries(names.map((name) => [name, name]));
  assertEquals(roundTrip(type, value), value);
  assertEquals("hit" in globalThis, false);
});

test("keys that are equal have equal bytes", () => {
  const type = {
    a: arrayOf("f64"),
    b: "f32",
    c: optional("u8"),
    d: "json",
  } as const;
  const coder = new Coder(type, "use", { isKey: true });
  const bytes = (key: unknown) => coder.save(coder.encode(key));
  const odd = new Float64Array(20).fill(-0);
  new Int32Array(odd.buffer).set([1, -1]);
  assertEquals(
    bytes({ a: odd, b: -1e-60, c: undefined, d: { x: -0, y: 1 } }),
    bytes({ d: { y: 1, x: 0 }, b: 0, a: [NaN, ...new Array(19).fill(0)] }),
  );
});

test("every type works with no eval, and text with no TextEncoder", async () => {
  const output = await inProcess((library) => {
    const { RingBuffer, arrayOf, enumOf, fixedString, optional } = library;
    Object.assign(globalThis, {
      TextEncoder: undefined,
      TextDecoder: undefined,
    });
    const inner = { s: fixedString(4), e: enumOf("x", "y"), o: optional("u8") };
    const fixed = new RingBuffer({ n: "f64", list: arrayOf(inner, 1) }, 1);
    const slot = fixed.reserve()!;
    slot.n = 1.5;
    slot.list[0].s = "é";
    fixed.commit();
    fixed.drain((record) => console.log(JSON.stringify(record)));
    const any = new RingBuffer({
      text: "string",
      more: "cloneable",
      o: optional("u8"),
    }, 1);
    const text = "aé€😀".repeat(3000);
    any.push({ text, more: [1], o: 2 });
    const got = any.pop()!;
    console.log(got.text === text, got.more, got.o);
    try {
      any.push({ text } as never);
    } catch (error) {
      console.log(String(error).includes("a missing field (at value.more)"));
    }
  }, "--v8-flags=--disallow-code-generation-from-strings");
  assertEquals(
    output,
    '{"n":1.5,"list":[{"s":"é","e":"x"}]}\ntrue [ 1 ] 2\ntrue',
  );
});

test("an array that has lost its memory is refused, and an empty one is not", () => {
  const detached = new Uint8Array(8), view = new DataView(detached.buffer);
  detached.buffer.transfer();
  const buffer = new ArrayBuffer(8, { maxByteLength: 8 });
  const shrunken = new Uint8Array(buffer, 4, 4), empty = new Uint8Array(0);
  buffer.resize(2);
  const text = "a view of a detached or shrunken buffer";
  for (const type of ["bytes", arrayOf("u8"), "cloneable"] as const) {
    for (const lost of [detached, shrunken]) {
      assertThrows(() => new Coder(type, "push").encode(lost), TypeError, text);
      assertThrows(
        () => roundTrip({ a: type }, { a: lost }),
        TypeError,
        `${text} (at value.a)`,
      );
    }
    assertEquals(roundTrip(type, empty), empty);
  }
  assertThrows(() => roundTrip("cloneable", view), TypeError, text);
});

test("a cloneable field may be undefined, but not missing", () => {
  const type = { a: "cloneable" } as const;
  assertEquals(Object.keys(roundTrip(type, { a: undefined })!), ["a"]);
  for (const value of [{}, new Map([["a", 1]])]) {
    assertThrows(
      () => roundTrip(type, value),
      TypeError,
      "a missing field (at value.a)",
    );
  }
});

test("JSON calls no toJSON, and is never text that cannot be read", () => {
  const hidden = Object.defineProperty({ a: 1 }, "toJSON", { value: () => 5 });
  const named = Object.assign([1], { toJSON: () => undefined });
  assertEquals(roundTrip("json", [hidden]), [{ a: 1 }]);
  assertEquals(roundTrip("json", named), [1]);
  const answers = [1];
  const fickle = {
    zero: -0,
    get a() {
      return answers.pop();
    },
  };
  assertThrows(() => roundTrip("json", fickle), TypeError, "undefined");
});
