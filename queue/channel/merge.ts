import { badArgument, checkOptions } from "../../_internal/check.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import { receivingEnds } from "./_receiving.ts";
import type { Receiver } from "./receiver.ts";
import { select, selectSync } from "./select.ts";

/**
 * Iterates over many channels, with `for await` or, blocking, with `for`, until
 * all are closed and drained. It takes an item only when asked for one, so
 * leaving the loop loses nothing. Each channel's order is kept.
 *
 * @example
 * ```ts
 * import { Channel, merge } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const parts = [new Channel("i32", 1), new Channel("i32", 1)];
 * parts.forEach((part, i) => {
 *   part.trySend(i);
 *   part.close();
 * });
 * assertEquals([...merge(parts)].sort(), [0, 1]);
 * ```
 *
 * @typeParam R The channels.
 * @param channels The channels to receive from.
 * @param options They apply to the wait for each item.
 * @returns The items of all the channels.
 */
export function merge<R extends Receiver<unknown>>(
  channels: readonly R[],
  options?: WaitOptions,
):
  & AsyncIterable<R extends Receiver<infer T> ? T : never>
  & Iterable<R extends Receiver<infer T> ? T : never> {
  if (!Array.isArray(channels)) {
    throw badArgument("merge", "the channels", "an array", channels);
  }
  for (const channel of channels) {
    if (!receivingEnds.has(channel)) {
      throw badArgument("merge", "each item", "a channel", channel);
    }
  }
  checkOptions("merge", options);
  const all: Receiver<unknown>[] = [...channels];
  return {
    async *[Symbol.asyncIterator]() {
      for (const open = [...all]; open.length > 0;) {
        const { key, state, value } = await select(open, options);
        if (state === "ok") yield value as never;
        else open.splice(key, 1);
      }
    },
    *[Symbol.iterator]() {
      for (const open = [...all]; open.length > 0;) {
        const { key, state, value } = selectSync(open, options);
        if (state === "ok") yield value as never;
        else open.splice(key, 1);
      }
    },
  };
}
