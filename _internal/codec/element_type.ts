/**
 * Element types: what queues, values and maps can hold. A type is plain data,
 * so that it can travel in a handle. A record is an object, and the types with
 * parameters are arrays that start with the name of the function that made them.
 *
 * @module
 */

/** The TypeScript type of each scalar. */
export interface Scalars {
  /** An integer from -2⁷ to 2⁷ - 1. */
  i8: number;
  /** An integer from 0 to 2⁸ - 1. */
  u8: number;
  /** An integer from -2¹⁵ to 2¹⁵ - 1. */
  i16: number;
  /** An integer from 0 to 2¹⁶ - 1. */
  u16: number;
  /** An integer from -2³¹ to 2³¹ - 1. */
  i32: number;
  /** An integer from 0 to 2³² - 1. */
  u32: number;
  /** A number, rounded to single precision. */
  f32: number;
  /** Any number. */
  f64: number;
  /** An integer from -2⁶³ to 2⁶³ - 1. */
  i64: bigint;
  /** An integer from 0 to 2⁶⁴ - 1. */
  u64: bigint;
  /** `true` or `false`. */
  bool: boolean;
}

/** The element type `"json"`, with a TypeScript type for its values. */
export type Json<T> = "json" & {
  /** Only carries the type: it is never present. */
  readonly valueType: T;
};

/** The element type `"cloneable"`, with a TypeScript type for its values. */
export type Cloneable<T> = "cloneable" & {
  /** Only carries the type: it is never present. */
  readonly valueType: T;
};

/** What {@link fixedString} gives. */
export type FixedString = readonly ["fixedString", number];

/** What {@link enumOf} gives. */
export type EnumOf<M extends string = string> = readonly ["enumOf", ...M[]];

/** What {@link arrayOf} gives. */
export type ArrayOf<E> = readonly ["arrayOf", E, number?];

/** What {@link optional} gives. */
export type Optional<E> = readonly ["optional", E];

/** A record: each field has a name and a type of its own. */
export interface RecordType {
  /** A field, under its name. */
  readonly [field: string]: ElementType;
}

/**
 * The description of what a queue, a value or a map holds.
 *
 * Symbol keys and properties that are not enumerable are no part of a value.
 * Only `"cloneable"` keeps the named properties of an array. Text keeps a
 * leading U+FEFF, and an integer type takes -0 as 0.
 *
 * A typed array is refused if its buffer was transferred, or has shrunk from
 * under it. One on shared memory is copied as it stands, and no other thread
 * may grow its buffer during the call.
 *
 * A getter in a value may use the queue or the shared value that it is going
 * into, and its calls take effect first. A map refuses such calls.
 */
export type ElementType =
  | keyof Scalars
  | "bytes"
  | "string"
  | "json"
  | "cloneable"
  | RecordType
  | FixedString
  | EnumOf
  | readonly ["arrayOf", ElementType, number?]
  | readonly ["optional", ElementType];

/** The typed array that `arrayOf` gives for each numeric scalar. */
interface TypedArrays {
  i8: Int8Array;
  u8: Uint8Array;
  i16: Int16Array;
  u16: Uint16Array;
  i32: Int32Array;
  u32: Uint32Array;
  f32: Float32Array;
  f64: Float64Array;
  i64: BigInt64Array;
  u64: BigUint64Array;
}

type OptionalFields<E> = {
  [F in keyof E]: E[F] extends Optional<unknown> ? F : never;
}[keyof E];

/** The object `V`, with a `?` on the fields that are optional in the record `E`. */
type WithOptionals<E, V> = [OptionalFields<E>] extends [never] ? V
  : (
    & Omit<V, OptionalFields<E>>
    & Partial<Pick<V, OptionalFields<E> & keyof V>>
  ) extends infer Joined ? { [F in keyof Joined]: Joined[F] }
  : never;

/**
 * `optional` is unwrapped apart, since TypeScript would recurse on it for ever.
 *
 * @internal
 */
type Output<E> = E extends Optional<infer T> ? Present<T> | undefined
  : Present<E>;

type Present<E> = E extends Json<infer T> ? T
  : E extends Cloneable<infer T> ? T
  : E extends keyof Scalars ? Scalars[E]
  : E extends "bytes" ? Uint8Array
  : E extends "string" | FixedString ? string
  : E extends string | Optional<unknown> ? unknown
  : E extends EnumOf<infer M> ? M
  : E extends ArrayOf<infer T>
    ? T extends keyof TypedArrays ? TypedArrays[T] : Output<T>[]
  : WithOptionals<E, { -readonly [F in keyof E]: Output<E[F]> }>;

/**
 * The values that are taken besides those given back: plain, readonly arrays.
 *
 * @internal
 */
type Lenient<E> = E extends Optional<infer T> ? LenientPresent<T>
  : LenientPresent<E>;

type LenientPresent<E> = E extends ArrayOf<infer T>
  ? readonly (Output<T> | Lenient<T>)[]
  : E extends string | readonly unknown[] | Record<string, string> ? never
  : WithOptionals<E, { [F in keyof E]: Output<E[F]> | Lenient<E[F]> }>;

/** The TypeScript type of the values of an element type. */
export type ValueOf<E extends ElementType> = Output<E>;

/** As {@link ValueOf}, for a value on its way in: an `arrayOf` may be a plain array. */
export type InputOf<E extends ElementType> = ValueOf<E> | Lenient<E>;

/**
 * The element type `"json"`, with values typed as `T`.
 *
 * Values are read by `JSON.parse`. In Deno 2.9.6 that can misread a property
 * name which needs an escape, once it has read a name that holds a backslash:
 * `{"a":1,"\n":1}` after `{"a":1,"\\":1}`. Send such names as `"cloneable"`.
 *
 * @example
 * ```ts
 * import { json, RingBuffer } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const orders = new RingBuffer(json<{ tags: string[] }>(), 16);
 * orders.push({ tags: ["urgent"] });
 * assertEquals(orders.pop()?.tags, ["urgent"]);
 * ```
 *
 * @typeParam T The type of the values. It is not checked at run time.
 * @returns The string `"json"`.
 */
export function json<T>(): Json<T> {
  return "json" as Json<T>;
}

/**
 * The element type `"cloneable"`, with values typed as `T`. It holds what
 * `structuredClone` holds, except shared memory and host objects.
 *
 * As there, an error keeps only its built-in class, message, stack and cause.
 * Unlike there, a view of a resizable buffer follows that buffer's length
 * afterwards if, and only if, it ends where the buffer does. Objects with any
 * other `Symbol.toStringTag`, such as a `Blob`, are refused.
 *
 * @example
 * ```ts
 * import { Channel, cloneable } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const jobs = new Channel(cloneable<{ due: Date; tags: Set<string> }>(), 16);
 * jobs.sendSync({ due: new Date(0), tags: new Set(["urgent"]) });
 * assertEquals(jobs.receiveSync().tags.has("urgent"), true);
 * ```
 *
 * @typeParam T The type of the values. It is not checked at run time.
 * @returns The string `"cloneable"`.
 */
export function cloneable<T>(): Cloneable<T> {
  return "cloneable" as Cloneable<T>;
}

/**
 * The element type of short text in a fixed space. Longer text is a `RangeError`.
 *
 * @example
 * ```ts
 * import { fixedString, RingBuffer } from "@hotloop/hotloop/queue";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * const trades = new RingBuffer({ symbol: fixedString(4), size: "u32" }, 16);
 * trades.push({ symbol: "IBM", size: 100 });
 * assertEquals(trades.pop()?.symbol, "IBM");
 * assertThrows(() => trades.push({ symbol: "GOOGL", size: 1 }), RangeError);
 * ```
 *
 * @param bytes The most bytes of UTF-8: from 1 to 65,535.
 * @returns The type, which is checked when an object is created with it.
 */
export function fixedString(bytes: number): FixedString {
  return ["fixedString", bytes];
}

/**
 * The element type of one among some strings. It is stored as a small number.
 *
 * @example
 * ```ts
 * import { enumOf, RingBuffer } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const sides = new RingBuffer(enumOf("buy", "sell"), 16);
 * sides.push("sell");
 * const side: "buy" | "sell" | undefined = sides.pop();
 * assertEquals(side, "sell");
 * ```
 *
 * @typeParam M The members.
 * @param members From 1 to 65,536 different strings.
 * @returns The type, which is checked when an object is created with it.
 */
export function enumOf<const M extends string>(
  ...members: M[]
): EnumOf<NoInfer<M>> {
  return ["enumOf", ...members];
}

/**
 * The element type of an array. Of a numeric scalar it gives that typed array,
 * and takes it or a plain array.
 *
 * @example
 * ```ts
 * import { arrayOf, Channel } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const shapes = new Channel({ color: arrayOf("u8", 3), tags: arrayOf("string") }, 16);
 * shapes.sendSync({ color: [255, 128, 0], tags: ["round"] });
 * assertEquals(shapes.receiveSync().color, Uint8Array.of(255, 128, 0));
 * ```
 *
 * @typeParam E The element type of the items.
 * @param type The element type of the items.
 * @param length Exactly how many items it has. Without it, any number.
 * @returns The type, which is checked when an object is created with it.
 */
export function arrayOf<const E extends ElementType>(
  type: E,
  length?: number,
): ArrayOf<NoInfer<E>> {
  return length === undefined ? ["arrayOf", type] : ["arrayOf", type, length];
}

/**
 * The element type of a value that may be `undefined`, or a field that may also
 * be missing.
 *
 * @example
 * ```ts
 * import { Channel, optional } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const orders = new Channel({ id: "u32", note: optional("string") }, 16);
 * orders.sendSync({ id: 1 });
 * assertEquals(orders.receiveSync(), { id: 1 });
 * ```
 *
 * @typeParam E The element type of the value when it is there.
 * @param type The element type of the value when it is there.
 * @returns The type, which is checked when an object is created with it.
 */
export function optional<const E extends ElementType>(
  type: E,
): Optional<NoInfer<E>> {
  return ["optional", type];
}

/** The name of a scalar. */
export type Scalar = keyof Scalars;

/** The bytes that each scalar takes. */
export const SCALAR_BYTES: Readonly<Record<Scalar, number>> = {
  i8: 1,
  u8: 1,
  i16: 2,
  u16: 2,
  i32: 4,
  u32: 4,
  f32: 4,
  f64: 8,
  i64: 8,
  u64: 8,
  bool: 1,
};

/** Whether `type` names a scalar. */
export function isScalar(type: unknown): type is Scalar {
  return typeof type === "string" && Object.hasOwn(SCALAR_BYTES, type);
}

/** Whether `type` is a record. */
export function isRecord(type: unknown): type is RecordType {
  return typeof type === "object" && type !== null && !Array.isArray(type);
}

/** Whether `type` is what {@link optional} gives. */
export function isOptional(type: ElementType): type is Optional<ElementType> {
  return Array.isArray(type) && type[0] === "optional";
}

/** Whether `test` holds for a checked type, or for any type inside it. */
export function someType(
  type: ElementType,
  test: (type: ElementType) => boolean,
): boolean {
  if (test(type)) return true;
  if (typeof type === "string") return false;
  if (isRecord(type)) {
    return Object.values(type).some((field) => someType(field, test));
  }
  return (type[0] === "arrayOf" || type[0] === "optional") &&
    someType(type[1], test);
}

function hasAnyLength(type: ElementType): boolean {
  if (typeof type === "string") return !isScalar(type);
  return !isRecord(type) && type[0] === "arrayOf" && type[2] === undefined;
}

/** Whether values of this checked type have any length. */
export function isVariable(type: ElementType): boolean {
  return someType(type, hasAnyLength);
}

/** A checked type as it would be written in source, or "a record". */
export function showType(type: ElementType): string {
  if (typeof type === "string") return `"${type}"`;
  if (isRecord(type)) return "a record";
  const [name, ...parts] = type;
  const shown = parts.slice(0, 8).map((part) =>
    typeof part === "object" ? showType(part) : JSON.stringify(part)
  );
  return `${name}(${shown.join(", ")}${parts.length > 8 ? ", …" : ""})`;
}
