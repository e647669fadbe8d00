/**
 * The objects and the text that values.ts sends.
 *
 * @module
 */
import {
  arrayOf,
  type ElementType,
  enumOf,
  fixedString,
  optional,
  type ValueOf,
} from "../../queue/mod.ts";

/** A kind of message. */
export interface Message<T> {
  type: ElementType;
  /** Message number `i`. */
  make(i: number): T;
  /** A number that depends on every field. */
  read(message: T): number;
}

const SYMBOLS = ["AAPL", "MSFT", "GOOGL", "BRK.B"];

const symbolOf = (i: number) => SYMBOLS[i & 3]!;
const sideOf = (i: number) => i & 4 ? "buy" : "sell";

/** Short text lies on two cache lines at most: those of its ends. */
function readText(text: string): number {
  return text.length + text.charCodeAt(0) + text.charCodeAt(text.length - 1);
}

const ORDER = {
  id: "u32",
  symbol: fixedString(8),
  side: enumOf("buy", "sell"),
  price: "f64",
  size: "u32",
} as const;

const order: Message<ValueOf<typeof ORDER>> = {
  type: ORDER,
  make: (i) => ({
    id: i,
    symbol: symbolOf(i),
    side: sideOf(i),
    price: 99.5 + (i & 15),
    size: i & 1023,
  }),
  read: ({ id, symbol, side, price, size }) =>
    id + readText(symbol) + (side === "buy" ? 1 : 2) + 2 * price + size | 0,
};

const QUOTE = {
  at: "u64",
  symbol: fixedString(8),
  side: enumOf("buy", "sell"),
  levels: arrayOf({ price: "f64", size: "u32" }, 5),
  venue: optional("u16"),
} as const;

/** A time in nanoseconds, which no number could hold. */
const OPENING = 1_790_000_000_000_000_000n;

const levelOf = (i: number, depth: number) => ({
  price: 99.5 + depth + (i & 15),
  size: i + depth & 1023,
});

const quote: Message<ValueOf<typeof QUOTE>> = {
  type: QUOTE,
  make: (i) => ({
    at: OPENING + BigInt(i),
    symbol: symbolOf(i),
    side: sideOf(i),
    levels: [
      levelOf(i, 0),
      levelOf(i, 1),
      levelOf(i, 2),
      levelOf(i, 3),
      levelOf(i, 4),
    ],
    venue: i & 7,
  }),
  read({ at, symbol, side, levels, venue = 0 }) {
    let sum = Number(at - OPENING) + readText(symbol) + venue;
    for (const { price, size } of levels) sum += 2 * price + size;
    return sum + (side === "buy" ? 1 : 2) | 0;
  },
};

/** Lines of 40 bytes. `join` gives each in one piece, as reading a file would. */
const LINES = Array.from(
  { length: 256 },
  (_, i) => ["GET /api/v1/orders/recent?limit=50", 10_000 + i].join(" "),
);

const text: Message<string> = {
  type: "string",
  make: (i) => LINES[i & 255]!,
  read: readText,
};

/** By name, since a function cannot be sent to a worker. */
export const MESSAGES = {
  order,
  quote,
  text,
  json: { ...order, type: "json" },
  cloneable: { ...order, type: "cloneable" },
} as const satisfies Record<string, Message<unknown>>;
