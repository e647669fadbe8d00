/**
 * `WorkerPool.map`: a window of tasks that slides over the inputs.
 *
 * @module
 */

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

  async function feed(): Promise<void> {
    for await (const input of inputs) {
      if (stopped) break;
      const entry = add();
      entry.giveUp = begin(
        input,
        (value) => finish(entry, { value }),
        (error) => finish(entry, { error }),
      );
      while (open.size >= window && !stopped) {
        await new Promise<void>((resolve) => wakeFeeder = resolve);
      }
      if (stopped) break;
    }
  }

  feed().catch((error) => finish(add(), { error })).then(() => {
    fed = true;
    wakeConsumer();
  });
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
    stopped = true;
    wakeFeeder();
    for (const entry of open) entry.giveUp?.();
  }
}
