/**
 * Flat records to bytes and back: the fields in order, with no gaps.
 *
 * Each record type gets its own two functions, compiled from text, because one
 * loop over the field names is some five times as slow. Where a content
 * security policy forbids that, the loop serves.
 *
 * @module
 */
import { show } from "../check.ts";
import { type Scalar, SCALAR_BYTES } from "./element_type.ts";
import { getScalar, putScalar, SCALAR_CODES, unfitScalar } from "./scalar.ts";

type Fields = Record<string, unknown>;

/** How one record type is laid out. */
export interface RecordFormat {
  readonly size: number;
  /** Writes at byte `at`. If it throws, it may have written some fields. */
  put(view: DataView, at: number, value: unknown, verb: string): void;
  get(view: DataView, at: number): unknown;
}

/** The `DataView` method of each scalar, and the test that `v` fits it. */
const ACCESS: Readonly<Record<Scalar, [method: string, fits: string]>> = {
  i8: ["Int8", `typeof v === "number" && v << 24 >> 24 === v`],
  u8: ["Uint8", `typeof v === "number" && (v & 0xff) === v`],
  i16: ["Int16", `typeof v === "number" && v << 16 >> 16 === v`],
  u16: ["Uint16", `typeof v === "number" && (v & 0xffff) === v`],
  i32: ["Int32", `typeof v === "number" && (v | 0) === v`],
  u32: ["Uint32", `typeof v === "number" && v >>> 0 === v`],
  f32: ["Float32", `typeof v === "number" && Math.abs(v) < 3e38`],
  f64: ["Float64", `typeof v === "number"`],
  i64: ["BigInt64", `typeof v === "bigint" && BigInt.asIntN(64, v) === v`],
  u64: ["BigUint64", `typeof v === "bigint" && BigInt.asUintN(64, v) === v`],
  bool: ["Uint8", `typeof v === "boolean"`],
};

/** The format as a loop. It has the last word on what fits. */
function interpret(
  type: Readonly<Record<string, Scalar>>,
): RecordFormat {
  const fields = Object.entries(type);
  return {
    size: fields.reduce((sum, [, scalar]) => sum + SCALAR_BYTES[scalar], 0),
    put(view, at, value, verb) {
      if (typeof value !== "object" || value === null) {
        throw new TypeError(
          `Cannot ${verb} ${show(value)}: the element type is a record`,
        );
      }
      for (const [name, scalar] of fields) {
        const field = (value as Fields)[name];
        if (!putScalar(view, SCALAR_CODES[scalar], at, field)) {
          throw unfitScalar(verb, scalar, field, name);
        }
        at += SCALAR_BYTES[scalar];
      }
      const extra = Object.keys(value).find((key) => !Object.hasOwn(type, key));
      if (extra !== undefined) {
        throw new TypeError(
          `Cannot ${verb} the record: its type has no field "${extra}"`,
        );
      }
    },
    get(view, at) {
      const record: Fields = {};
      for (const [name, scalar] of fields) {
        record[name] = getScalar(view, SCALAR_CODES[scalar], at);
        at += SCALAR_BYTES[scalar];
      }
      return record;
    },
  };
}

/** Straight-line code that leaves every doubtful value to the loop. */
function compile(type: Readonly<Record<string, Scalar>>): RecordFormat {
  const slow = interpret(type);
  const bail = "return slow.put(view, at, value, verb);";
  let offset = 0, puts = "", gets = "", unknown = "true";
  for (const [name, scalar] of Object.entries(type)) {
    const key = JSON.stringify(name), [method, fits] = ACCESS[scalar];
    const [number, truth] = scalar === "bool" ? ["+v", "!== 0"] : ["v", ""];
    puts += `v = value[${key}]; if (!(${fits})) ${bail}
      view.set${method}(at + ${offset}, ${number}, true);`;
    gets += `${key}: view.get${method}(at + ${offset}, true) ${truth},`;
    unknown += ` && key !== ${key}`;
    offset += SCALAR_BYTES[scalar];
  }
  try {
    return new Function(
      "slow",
      `return {
        size: slow.size,
        put(view, at, value, verb) {
          if (typeof value !== "object" || value === null) ${bail}
          let v; ${puts}
          for (const key in value) if (${unknown}) ${bail}
        },
        get(view, at) { return { ${gets} }; },
      };`,
    )(slow);
  } catch (error) {
    if (error instanceof EvalError) return slow;
    throw error;
  }
}

/** Bounds the cache in a program that invents record types without end. */
const MAX_CACHED = 256;

let formats: Map<string, RecordFormat> | undefined;

/** The format of a checked record type. */
export function recordFormat(
  type: Readonly<Record<string, Scalar>>,
): RecordFormat {
  if (formats === undefined || formats.size > MAX_CACHED) formats = new Map();
  const key = JSON.stringify(type);
  if (!formats.has(key)) formats.set(key, compile(type));
  return formats.get(key)!;
}
