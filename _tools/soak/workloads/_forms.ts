/**
 * The forms in which an item travels: one for each family of element types. Every
 * part of a value follows from its item, so a torn or altered one shows.
 *
 * @module
 */
import { inspect, isDeepStrictEqual } from "node:util";
import {
  arrayOf,
  type ElementType,
  enumOf,
  fixedString,
  optional,
  type ValueOf,
} from "../../../mod.ts";
import { check, fromText, toText } from "../ledger.ts";

/** An element type, with the way from an item to a value and back. */
export interface Form<T = unknown> {
  /** What a workload's name says about it. */
  suffix: string;
  type: ElementType;
  to(item: number): T;
  from(value: T): number;
}

function form<T extends { item: number }>(
  name: string,
  type: ElementType,
  to: (item: number) => T,
): Form<T> {
  return {
    suffix: `, ${name}`,
    type,
    to,
    from(value) {
      const isWhole = isDeepStrictEqual(value, to(value.item));
      check(isWhole, isWhole ? "" : `torn: received ${inspect(value)}`);
      return value.item;
    },
  };
}

/** From none to a few bytes, or numbers, that follow from the item. */
export function bytesOf(item: number): Uint8Array {
  return Uint8Array.from({ length: item % 23 }, (_, i) => item + i);
}

/** A record of a fixed size, with every kind of field that one can have. */
export const QUOTE = {
  item: "i32",
  at: "u64",
  symbol: fixedString(12),
  side: enumOf("buy", "sell", "hold"),
  levels: arrayOf({ price: "f64", size: "u32" }, 2),
  venue: optional("u16"),
} as const;

export function quoteOf(item: number): ValueOf<typeof QUOTE> {
  return {
    item,
    at: BigInt(item) << 32n,
    symbol: `é${item}`,
    side: (["buy", "sell", "hold"] as const)[item % 3]!,
    levels: [0, 1].map((i) => ({ price: item / 4 + i, size: item + i })),
    venue: item % 5 === 0 ? undefined : item & 0xffff,
  };
}

export const TEXT: Form<string> = {
  suffix: "",
  type: "string",
  to: toText,
  from: fromText,
};

export const FIXED = form("fixed record", QUOTE, quoteOf);

export const NESTED = form("nested record", {
  item: "i32",
  name: "string",
  pixels: "bytes",
  gains: arrayOf("f32"),
  tags: arrayOf("string"),
  quote: optional(QUOTE),
}, (item) => ({
  item,
  name: toText(item),
  pixels: bytesOf(item),
  gains: Float32Array.from(bytesOf(item >> 3)),
  tags: Array.from({ length: item % 3 }, (_, i) => `€${item + i}`),
  ...item % 7 < 3 && { quote: quoteOf(item) },
}));

export const CLONEABLE = form("cloneable", "cloneable", (item) => {
  const links = new Map<unknown, unknown>([[BigInt(item), bytesOf(item)]]);
  const value = {
    item,
    at: new Date(item),
    odd: new Set([NaN, undefined]),
    links,
  };
  links.set("cycle", value);
  return value;
});
