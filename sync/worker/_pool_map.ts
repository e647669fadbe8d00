/**
 * `WorkerPool.map`: a bounded number of tasks over a stream of inputs.
 *
 * Two loops run side by side, so that a slow source holds back no result. The
 * reader takes inputs and starts their tasks, and the generator yields their
 * results. Each wakes the other.
 *
 * @module
 */
import { pendingYield } from "../../_internal/wait/event_loop.ts";
import { onReturn } from "../../_internal/wait/on_return.ts";
import { checkAsync, PENDING } from "../../_internal/wait/wait.ts";
import { Waiter } from "../../_internal/wait/waiter.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import { type Linked, LinkedList } from "./_linked_list.ts";
import type { Outcome } from "./_outcome.ts";
import type { PoolDriver } from "./_pool_driver.ts";
import type { MapSettings } from "./_pool_options.ts";

/** One input, from when it is read until its result is yielded. */
interface Entry extends Linked<Entry> {
  outcome?: Outcome;
  giveUp?: () => void;
}

/**
 * Calls `onStop` with the error if the canceler or the signal stops the map.
 * Gives the function that ends the watch.
 */
function watchForStop(
  { cancel, signal }: WaitOptions,
  onStop: (error: unknown) => void,
): () => void {
  let ended = false;
  const waiter = new Waiter(
    { name: "map", points: [], attempt: () => ended ? undefined : PENDING },
    { cancel, signal },
    { background: true },
  );
  waiter.promise.catch(onStop);
  waiter.advance();
  return () => {
    ended = true;
    waiter.advance();
  };
}

/** Keeps at most `concurrency` inputs between being read and being yielded. */
export function mapInputs<O>(
  driver: PoolDriver,
  inputs: Iterable<unknown> | AsyncIterable<unknown>,
  { concurrency, ordered, settled, each }: MapSettings,
): AsyncGenerator<O, void, undefined> {
  const inFlight = new Set<Entry>();
  /** In the order to yield: every entry if `ordered`, else the finished ones. */
  const queue = new LinkedList<Entry>();
  const isAsync = Symbol.asyncIterator in Object(inputs);
  /** From the first `next` until it is closed. */
  let source: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  /** Set at the first error, or when the consumer leaves its loop. */
  let stopped = false;
  let hasLeft = false;
  let readerDone = false;
  let wakeGenerator = () => {};
  let wakeReader = () => {};

  function addEntry(): Entry {
    const entry: Entry = { previous: undefined, next: undefined };
    inFlight.add(entry);
    if (ordered) queue.push(entry);
    return entry;
  }

  function finish(entry: Entry, outcome: Outcome): void {
    entry.outcome = outcome;
    if ("error" in outcome && !stopped) {
      stopped = true;
      // The consumer may come for the error much later. This is deferred because
      // it runs the user's code, and the dispatcher may be in mid-poll.
      queueMicrotask(endPendingRead);
    }
    if (!ordered) queue.push(entry);
    wakeGenerator();
  }

  /** Queues an error that belongs to no task, behind the results before it. */
  function fail(error: unknown): void {
    finish(addEntry(), { error });
  }

  /** Whether every task from now on would fail, and not just this one. */
  function isStopping(entry: Entry): boolean {
    const wasRefused = entry.giveUp === undefined && !driver.takesTasks;
    return wasRefused || each.signal?.aborted === true ||
      each.cancel?.done() === true;
  }

  function startTask(input: unknown): void {
    const entry = addEntry();
    const resolve = (value: unknown) =>
      finish(entry, {
        value: settled ? { status: "fulfilled", value } : value,
      });
    const reject = (error: unknown) => {
      const endsMap = !settled || isStopping(entry);
      finish(
        entry,
        endsMap ? { error } : { value: { status: "rejected", reason: error } },
      );
    };
    try {
      entry.giveUp = driver.startForMap(input, each, resolve, reject);
    } catch (error) {
      reject(error);
    }
  }

  function closeSource(): unknown {
    const open = source;
    source = undefined;
    return open?.return?.();
  }

  /** Closes an async source, whose pending `next` would take an input for nobody. */
  function endPendingRead(): void {
    if (!isAsync) return;
    // Nothing awaits this. An async generator returns only after its pending
    // `next` has settled, which may be never.
    new Promise((resolve) => resolve(closeSource())).catch(() => {});
  }

  async function read(): Promise<void> {
    const iterator = isAsync
      ? (inputs as AsyncIterable<unknown>)[Symbol.asyncIterator]()
      : (inputs as Iterable<unknown>)[Symbol.iterator]();
    source = iterator;
    while (!stopped) {
      // Take no input whose task would be refused for a cancel or an abort.
      checkAsync(each);
      const step = iterator.next();
      const { done, value } = isAsync
        ? await step
        : step as IteratorResult<unknown>;
      if (done || stopped) break;
      startTask(value);
      const turn = pendingYield();
      if (turn !== undefined) await turn;
      while (inFlight.size >= concurrency && !stopped) {
        await new Promise<void>((resolve) => {
          wakeReader = resolve;
        });
      }
    }
  }

  function leave(): void {
    hasLeft = true;
    stopped = true;
    endPendingRead();
    wakeReader();
    wakeGenerator();
  }

  async function* results(): AsyncGenerator<O, void, undefined> {
    read().catch(fail).then(() => {
      readerDone = true;
      wakeGenerator();
    });
    // Each task watches its own limits, but while the source is idle there may be
    // no task to notice a cancel.
    const endWatch = watchForStop(each, fail);
    try {
      while (!hasLeft && (!readerDone || inFlight.size > 0)) {
        const entry = queue.first;
        if (entry?.outcome === undefined) {
          await new Promise<void>((resolve) => {
            wakeGenerator = resolve;
          });
          continue;
        }
        // Results may be ready for a long time, and timers must run meanwhile.
        const turn = pendingYield();
        if (turn !== undefined) await turn;
        const { outcome } = entry;
        if ("error" in outcome) throw outcome.error;
        queue.remove(entry);
        inFlight.delete(entry);
        wakeReader();
        yield outcome.value as O;
      }
    } finally {
      leave();
      endWatch();
      for (const entry of inFlight) entry.giveUp?.();
      closeSource();
    }
  }

  return onReturn(results(), leave);
}
