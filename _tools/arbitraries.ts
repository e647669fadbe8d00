/**
 * Values of every element type, for property tests.
 *
 * @module
 */
import * as fc from "fast-check";
import type { ElementType } from "../mod.ts";

const integer = (min: number, max: number) => fc.integer({ min, max });

const SCALARS = {
  i8: integer(-128, 127),
  u8: integer(0, 255),
  i16: integer(-32768, 32767),
  u16: integer(0, 65535),
  i32: fc.integer(),
  u32: integer(0, 2 ** 32 - 1),
  f32: fc.float(),
  f64: fc.double(),
  i64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  u64: fc.bigInt(0n, 2n ** 64n - 1n),
  bool: fc.boolean(),
};

const text = fc.string({
  unit: fc.constantFrom("a", "\0", "é", "€", "\ufeff", "😀"),
  maxLength: 30,
  size: "max",
});

const everyScalar = Object.fromEntries(
  Object.keys(SCALARS).map((name) => [name, name]),
) as ElementType;

/** Each element type with its values, none of which is over 200 bytes. */
export const TYPED_VALUES: [ElementType, fc.Arbitrary<unknown>][] = [
  ...Object.entries(SCALARS) as [ElementType, fc.Arbitrary<unknown>][],
  [everyScalar, fc.record(SCALARS, { noNullPrototype: true })],
  ["bytes", fc.uint8Array({ maxLength: 150, size: "max" })],
  ["string", text],
  [
    "json",
    fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.stringify(value))
      .filter((json) => byteLength("string", json) <= 200)
      .map((json) => JSON.parse(json)),
  ],
];

/** The bytes that a value counts toward `byteCapacity`. */
export function byteLength(type: ElementType, value: unknown): number {
  if (type === "json") return byteLength("string", JSON.stringify(value));
  if (type === "string") {
    return new TextEncoder().encode(value as string).length;
  }
  return type === "bytes" ? (value as Uint8Array).length : 0;
}

/** Checks a property with a fixed seed, so that a failure repeats. */
export function check<T>(property: fc.Property<T>, numRuns = 100): void {
  fc.assert(property, { seed: 20261220, numRuns });
}
