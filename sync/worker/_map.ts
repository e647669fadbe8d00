/**
 * `WorkerPool.map`: a window of tasks that slides over the inputs.
 *
 * @module
 */

import { type Options, PENDING } from "../../_internal/wait/wait.ts";
import { Waiter } from "../../_internal/wait/wait_async.ts";

/** Starts a task, and gives the function that gives it up. */
export type Begin<I, O> = (
  input: I,
  resolve: (value: O) => void,
  reject: (error: unknown) => void,
) => () => void;

interface Entry<O> {
  outcome?: { value: O } | { error: unknown };
  giveUp?: () => void;
}

/**
 * Keeps up to `window` inputs between being read and being yielded. The inputs
 * are read beside the consumer, so a slow source holds back no result.
 */
export async function* slide<I, O>(
  inputs: Iterable<I> | AsyncIterable<I>,
  begin: Begin<I, O>,
  window: number,
  ordered: boolean,
  limits: Options,
): AsyncGenerator<O, void, undefined> {
  const open = new Set<Entry<O>>();
  /** What is next to yield: every entry if ordered, else the finished ones. */
  const queue: Entry<O>[] = [];
  let stopped = false, fed = false;
  let wakeConsumer = () => {}, wakeFeeder = () => {};

  function add(): Entry<O> {
    const entry = {};
    open.add(entry);
    if (ordered) queue.push(entry);
    return entry;
  }

  function finish(
    entry: Entry<O>,
    outcome: NonNullable<Entry<O>["outcome"]>,
  ): void {
    entry.outcome = outcome;
    if ("error" in outcome) stopped = true;
    if (!ordered) queue.push(entry);
    wakeConsumer();
  }

  const isAsync = Symbol.asyncIterator in Object(inputs);
  const source = isAsync
    ? (inputs as AsyncIterable<I>)[Symbol.asyncIterator]()
    : (inputs as Iterable<I>)[Symbol.iterator]();

  async function feed(): Promise<void> {
    while (!stopped) {
      const step = source.next();
      const { done, value: input } = isAsync
        ? await step
        : step as IteratorResult<I>;
      if (done || stopped) break;
      const entry = add();
      entry.giveUp = begin(
        input,
        (value) => finish(entry, { value }),
        (error) => finish(entry, { error }),
      );
      while (open.size >= window && !stopped) {
        await new Promise<void>((resolve) => wakeFeeder = resolve);
      }
    }
  }

  feed().catch((error) => finish(add(), { error })).then(() => {
    fed = true;
    wakeConsumer();
  });
  // The tasks watch the limits too, but there may be none while the source idles.
  let over = false;
  const attempt = () => over ? undefined : PENDING;
  const watcher = new Waiter({ name: "map", points: [], attempt }, limits, {
    background: true,
  });
  watcher.promise.catch((error) => finish(add(), { error }));
  watcher.poll();
  try {
    while (!fed || open.size > 0) {
      const outcome = queue[0]?.outcome;
      if (outcome === undefined) {
        await new Promise<void>((resolve) => wakeConsumer = resolve);
        continue;
      }
      if ("error" in outcome) throw outcome.error;
      open.delete(queue.shift()!);
      wakeFeeder();
      yield outcome.value;
    }
  } finally {
    stopped = over = true;
    watcher.poll();
    wakeFeeder();
    for (const entry of open) entry.giveUp?.();
    // Not awaited: a generator ends only after the item it is waiting for.
    Promise.resolve(source.return?.()).catch(() => {});
  }
}
