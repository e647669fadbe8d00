// The inferred TypeScript types: `deno task check` is the test of most lines.
import { assertEquals } from "@std/assert";
import { FRAME, type QUOTE } from "../../_tools/arbitraries.ts";
import { test } from "../../_tools/testing.ts";
import {
  arrayOf,
  Channel,
  cloneable,
  type ElementType,
  json,
  optional,
  type Queue,
  RingBuffer,
  type Sender,
  type ValueOf,
} from "../../mod.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends
  <T>() => T extends B ? 1 : 2 ? true : false;

test("element types give their TypeScript types", () => {
  const mixed = {
    a: cloneable<Date>(),
    b: json<string[]>(),
    c: arrayOf(optional("bool")),
  } as const;
  const same: [
    Same<ValueOf<typeof QUOTE>, {
      at: bigint;
      symbol: string;
      side: "buy" | "sell";
      levels: { price: number; size: number }[];
      gains: Float32Array;
      venue?: number | undefined;
    }>,
    Same<
      ValueOf<typeof mixed>,
      { a: Date; b: string[]; c: (boolean | undefined)[] }
    >,
    Same<ValueOf<{ id: "u32"; at: "i64" }>, { id: number; at: bigint }>,
    Same<ValueOf<"json" | "cloneable" | ElementType>, unknown>,
  ] = [true, true, true, true];
  const frames = new Channel(FRAME, same.length);
  frames.sendSync({ width: 1, name: "", gains: [0.5] });
  assertEquals(frames.receiveSync().gains, Float32Array.of(0.5));
});

/** Generic code that was written against the first release. */
export function released<E extends ElementType>(
  ring: RingBuffer<E>,
  channel: Channel<E>,
  value: ValueOf<E>,
): [
  Queue<ValueOf<E>>,
  Sender<ValueOf<E>>,
  RingBuffer<ElementType>,
  Channel<ElementType>,
] {
  ring.push(value);
  channel.sendSync(channel.receiveSync());
  return [
    ring,
    channel,
    new RingBuffer("i32", 1) as RingBuffer<"i32">,
    new Channel("i32", 1) as Channel<"i32">,
  ];
}

/** Misuse that must not compile. */
export function misuse(
  quotes: RingBuffer<typeof QUOTE>,
  numbers: RingBuffer<"i32">,
): void {
  // @ts-expect-error: not a member.
  quotes.reserve()!.side = "hold";
  // @ts-expect-error: a record has no length.
  quotes.reserve(8);
  // @ts-expect-error: only bytes and records are used in place.
  numbers.drain(() => {});
  // @ts-expect-error: a required field is missing.
  quotes.push({ at: 1n });
}
