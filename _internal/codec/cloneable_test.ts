import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { check, cloneableValue } from "../../_tools/arbitraries.ts";
import { test } from "../../_tools/testing.ts";
import { Coder } from "./coder.ts";
import { sameContent } from "./content.ts";

const coder = new Coder("cloneable", "send");

/** Shows classes, holes, hidden properties and cycles. */
const describe = (value: unknown) =>
  Deno.inspect(value, { depth: 50, showHidden: true, iterableLimit: 1000 });

function assertClones(value: unknown) {
  const copy = coder.roundTrip(value), expected = structuredClone(value);
  assertEquals(describe(copy), describe(expected));
  assert(sameContent(copy, expected));
}

test("cloneable gives what structuredClone gives", async () => {
  await check(fc.property(cloneableValue, assertClones), 2000);
  const buffer = Uint8Array.from({ length: 24 }, (_, i) => i).buffer;
  const resizable = new ArrayBuffer(8, { maxByteLength: 16 });
  for (
    const value of [
      [undefined, NaN, -0, -(2n ** 200n), "\ufeff", "x\udc00".repeat(100)],
      [/a.\//giu, new Date(NaN), Object(1n), "a1".match(/(?<digit>\d)/)],
      [
        new Int16Array(buffer, 4, 3),
        new DataView(buffer, 1, 2),
        new BigInt64Array(2),
      ],
      [resizable, new Uint8Array(resizable), new ArrayBuffer(0)],
      Object.assign(new Array(2), { 1: 1, named: 2 }),
      Object.assign([], { 4_000_000_000: 1 }),
      JSON.parse('{"__proto__": {"a": 1}, "2": 0, "é": 0}'),
      Object.assign(Object.create(null), { a: 1 }),
      new (class Point {
        x = 1;
        get y() {
          return 2;
        }
      })(),
    ]
  ) assertClones(value);
});

test("cloneable keeps errors as structuredClone does", () => {
  class Custom extends Error {
    override name = "Custom";
  }
  const errors = [
    new RangeError("far", { cause: { inner: 1 } }),
    new Error(),
    new Custom("own"),
    new DOMException("stop", "AbortError"),
  ];
  const facts = (
    error: Error,
  ) => [
    error.constructor,
    error.name,
    error.message,
    error.cause,
    Object.keys(error),
  ];
  for (const error of errors) {
    assertEquals(
      facts(coder.roundTrip(error) as Error),
      facts(structuredClone(error)),
    );
  }
  assertEquals((coder.roundTrip(errors[0]) as Error).stack, errors[0].stack);
});

test("cloneable keeps repeated and cyclic references", async () => {
  const links = fc.array(fc.tuple(fc.nat(39), fc.nat(39)), {
    maxLength: 80,
    size: "max",
  });
  await check(fc.property(links, (links) => {
    const nodes = Array.from(
      { length: 40 },
      (_, i) => [i % 2 ? new Uint8Array(1) : new Date(i)] as unknown[],
    );
    for (const [from, to] of links) nodes[from].push(nodes[to], nodes[to][0]);
    const copy = coder.roundTrip(nodes) as typeof nodes;
    const shape = (all: typeof nodes) =>
      all.map((node) =>
        node.map((part) => all.findIndex((n) => n === part || n[0] === part))
      );
    assertEquals(shape(copy), shape(nodes));
    assert(sameContent(copy, nodes));
  }));
  const bytes = new Uint8Array(8), map = new Map();
  map.set(map, [bytes, bytes.subarray(4)]);
  const copy = coder.roundTrip(map) as typeof map,
    [whole, half] = copy.get(copy);
  assert(whole.buffer === half.buffer && half.byteOffset === 4);
});

test("cloneable refuses what bytes cannot hold, with the path to it", () => {
  const detached = new ArrayBuffer(1);
  detached.transfer();
  for (
    const [part, text] of [
      [() => {}, "a function"],
      [Symbol("s"), "Symbol(s)"],
      [new Int32Array(new SharedArrayBuffer(4)), "a SharedArrayBuffer"],
      [new URL("file:///"), "a URL"],
      [Promise.resolve(), "a Promise"],
      [new WeakMap(), "a WeakMap"],
      [detached, "a detached buffer"],
    ] as const
  ) {
    assertThrows(
      () => coder.encode({ a: [0, part] }),
      TypeError,
      `${text} (at value.a[1])`,
    );
  }
  let deep: unknown = 0;
  for (let i = 0; i < 1000; i++) deep = [deep];
  assert(sameContent(coder.roundTrip(deep), deep));
  assertThrows(() => coder.encode([deep]), RangeError, "over 1000 levels");
});
