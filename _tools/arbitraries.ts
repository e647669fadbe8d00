/**
 * Values of every element type, for property tests.
 *
 * @module
 */
import * as fc from "fast-check";
import { Coder } from "../_internal/codec/coder.ts";
import { isVariable } from "../_internal/codec/element_type.ts";
import { typedArrayOf } from "../_internal/codec/scalar.ts";
import {
  arrayOf,
  type ElementType,
  enumOf,
  fixedString,
  optional,
} from "../mod.ts";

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

const jsonValue = fc.jsonValue({ maxDepth: 2 })
  .map((value) => JSON.parse(JSON.stringify(value)));

/** Whatever `structuredClone` holds, without repeated references. */
export const cloneableValue: fc.Arbitrary<unknown> = fc.anything({
  maxDepth: 2,
  stringUnit: fc.constantFrom("a", "é", "😀", "\ud800"),
  withBigInt: true,
  withBoxedValues: true,
  withDate: true,
  withMap: true,
  withSet: true,
  withSparseArray: true,
  withTypedArray: true,
}).map((value) => structuredClone(value));

/** The values of any element type, in the form in which they come back. */
export function valuesOf(type: ElementType): fc.Arbitrary<unknown> {
  if (typeof type === "string") {
    const bytes = fc.uint8Array({ maxLength: 150, size: "max" });
    const runs = { bytes, string: text, json: jsonValue };
    return { ...SCALARS, ...runs, cloneable: cloneableValue }[type];
  }
  if (!Array.isArray(type)) {
    const fields = Object.entries(type as Record<string, ElementType>);
    return fc.record(
      Object.fromEntries(fields.map(([name, of]) => [name, valuesOf(of)])),
      {
        noNullPrototype: true,
        requiredKeys: fields.filter(([, of]) => Object(of)[0] !== "optional")
          .map(([name]) => name),
      },
    );
  }
  const [name, first, length] = type;
  if (name === "enumOf") return fc.constantFrom(...type.slice(1));
  if (name === "optional") {
    return fc.option(valuesOf(first), { nil: undefined });
  }
  if (name === "fixedString") {
    return text.map((whole) => {
      const { read } = new TextEncoder().encodeInto(
        whole,
        new Uint8Array(first),
      );
      return whole.slice(0, read);
    });
  }
  const size = { minLength: length ?? 0, maxLength: length ?? 4 };
  return fc.array(valuesOf(first), size)
    .map((items) => typedArrayOf(first)?.from(items as number[]) ?? items);
}

/** Element types of every kind, nested up to three deep. */
export const anyType: fc.Arbitrary<ElementType> = fc.letrec((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      ...Object.keys(SCALARS),
      "bytes",
      "string",
      "json",
      "cloneable",
    ),
    integer(1, 100).map(fixedString),
    fc.constantFrom(1, 9, 300).map((count) =>
      enumOf(...Array.from({ length: count }, (_, i) => `m${i}`))
    ),
    tie("type").map((type) => ["optional", type]),
    tie("type").map((type) => ["arrayOf", type]),
    fc.tuple(fc.constant("arrayOf"), tie("type"), fc.constantFrom(1, 3, 20)),
    fc.dictionary(
      fc.constantFrom("a", "b", "7", "x y", "length"),
      tie("type"),
      {
        minKeys: 1,
        maxKeys: 4,
        noNullPrototype: true,
      },
    ),
  ),
})).type as fc.Arbitrary<ElementType>;

/** A record of a fixed size, with every kind of field. */
export const QUOTE = {
  at: "u64",
  symbol: fixedString(8),
  side: enumOf("buy", "sell"),
  levels: arrayOf({ price: "f64", size: "u32" }, 2),
  gains: arrayOf("f32", 3),
  venue: optional("u16"),
} as const;

/** A record with fields of any length. */
export const FRAME = {
  width: "u8",
  name: "string",
  gains: arrayOf("f32"),
  note: optional(enumOf("late")),
} as const;

/** Each element type with its values, none of which is over 200 bytes. */
export const TYPED_VALUES: [ElementType, fc.Arbitrary<unknown>][] = [
  ...Object.entries(SCALARS) as [ElementType, fc.Arbitrary<unknown>][],
  [everyScalar, fc.record(SCALARS, { noNullPrototype: true })],
  ...(["bytes", "string", "json", "cloneable", QUOTE, FRAME] as const).map((
    type,
  ): [ElementType, fc.Arbitrary<unknown>] => [
    type,
    // Rings and maps refuse `undefined`.
    valuesOf(type).filter((v) => v !== undefined && byteLength(type, v) <= 200),
  ]),
];

/** The bytes that a value counts toward `byteCapacity`. */
export function byteLength(type: ElementType, value: unknown): number {
  if (type === "json") return byteLength("string", JSON.stringify(value));
  if (type === "string") {
    return new TextEncoder().encode(value as string).length;
  }
  if (type === "bytes") return (value as Uint8Array).length;
  return isVariable(type) ? new Coder(type, "measure").encode(value) : 0;
}

/** Checks a property with a fixed seed, so that a failure repeats. */
export async function check<T>(
  property: fc.Property<T>,
  numRuns = 100,
): Promise<void> {
  await fc.assert(property, { seed: 20261220, numRuns });
}
