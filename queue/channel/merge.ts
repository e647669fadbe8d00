import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import { checkAsync, checkSync } from "../../_internal/wait/wait.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import { Merger } from "./_merger.ts";
import { Reader } from "./_reader.ts";
import { badArgument, checkOptions } from "../../_internal/check.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import { receivingEndOf } from "./_receiving.ts";
import type { Receiver } from "./receiver.ts";

/**
 * Iterates over many channels, with `for await` or, blocking, with `for`, until
 * all are closed and drained. It takes an item only when asked for one, so
 * leaving the loop loses nothing. Each channel's order is kept.
 *
 * An item costs the same however many channels there are, except that each wait
 * visits all those of capacity 0.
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
 * @throws {TypeError} If `channels` is not an array of channels.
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
  const ends = Array.from(channels, (channel) => {
    const end = receivingEndOf(channel);
    if (end !== undefined) return end;
    throw badArgument("merge", "each item", "a channel", channel);
  });
  checkOptions("merge", options);
  return {
    [Symbol.asyncIterator]: () =>
      mergeAsync(new Merger(ends), options) as never,
    [Symbol.iterator]: () => mergeSync(new Merger(ends), options) as never,
  };
}

function* mergeSync(merger: Merger, options?: WaitOptions): Iterator<unknown> {
  while (!merger.isOver) {
    checkSync(options);
    const step = merger.tryNext() ?? waitSync(merger.select("thread"), options);
    if (!step.done) yield step.value;
  }
}

type Step = IteratorResult<unknown, undefined>;

/** A generator would not do: its `return` waits behind a pending `next`. */
function mergeAsync(
  merger: Merger,
  options?: WaitOptions,
): AsyncIterableIterator<unknown> {
  const last: Step = {
    done: true,
    value: undefined,
  };
  const waitList = new WaitList(), reader = new Reader<Step>(waitList, last);
  return {
    next() {
      if (merger.isOver || reader.hasLeft) return resolved(last);
      try {
        checkAsync(options);
      } catch (error) {
        return rejected(error);
      }
      const step = waitList.empty ? merger.tryNext() : undefined;
      return step
        ? resolved(step)
        : reader.read(() => merger.select("promise"), options);
    },
    return() {
      reader.leave();
      return resolved(last);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
