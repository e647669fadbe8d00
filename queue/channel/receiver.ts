import { ENDED, Selectable } from "../../_internal/wait/case.ts";
import { PENDING } from "../../_internal/wait/wait.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { type Receiving, toStep } from "./_receiving.ts";
import { readableOf } from "./_streams.ts";
import type { StreamOptions } from "./stream_options.ts";
import type { BatchTarget } from "../queue.ts";

/**
 * What `tryReceive` found. It is `"closed"` only once the channel is drained.
 *
 * @typeParam T The type of the items.
 */
export type ReceiveResult<T> =
  | { state: "ok"; value: T }
  | { state: "empty" }
  | { state: "closed" };

const NOTHING = Object.freeze({ state: "empty" });
const FINISHED = Object.freeze({ state: "closed" });

/**
 * Whatever can be received from: a `Channel`, `DelayQueue`, `RandomQueue` or a
 * subscriber of a `Broadcast`. Each item goes to exactly one receive, and the
 * pending promises of one object settle in call order.
 *
 * Leaving an iterator, or cancelling a stream, takes nothing: a step that is
 * still waiting ends with no item, and one that has its item still gives it.
 *
 * @typeParam T The type of the items.
 */
export abstract class Receiver<T>
  implements Iterable<T>, AsyncIterable<T>, Disposable {
  readonly #end: Receiving<T>;

  /** For the library's own subclasses. */
  protected constructor(end: object) {
    this.#end = end as Receiving<T>;
    Selectable.mark(this, () => this.#end.selectCase, true);
  }

  /** How many items it can hold. */
  get capacity(): number {
    return this.#end.store.capacity;
  }

  /** How many items it holds. Other threads may change that at any time. */
  get length(): number {
    return this.#end.store.length;
  }

  /** Whether it is closed. Items sent before that may remain. */
  get closed(): boolean {
    return this.#end.store.closed;
  }

  /** The reason that the first {@link Receiver.close} gave, as text. */
  get reason(): string | undefined {
    return this.#end.store.reason;
  }

  /**
   * Takes an item if one is ready.
   *
   * It waits for a thread that is in the middle of copying an item, rather than
   * report `"empty"` wrongly.
   */
  tryReceive(): ReceiveResult<T> {
    const value = this.#end.tryTake();
    if (value === PENDING) return NOTHING;
    return value === ENDED ? FINISHED : { state: "ok", value };
  }

  /**
   * Blocks for an item.
   *
   * @throws {ChannelClosedError} If it is closed and drained.
   * @throws If an option is invalid or ends the wait: see {@link SyncWaitOptions}.
   */
  receiveSync(options?: SyncWaitOptions): T {
    return this.#end.takeSync(this.#end.item, options);
  }

  /**
   * As {@link Receiver.receiveSync}, without blocking the thread.
   *
   * @throws {ChannelClosedError} If it is closed and drained.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  receive(options?: WaitOptions): Promise<T> {
    return this.#end.take(this.#end.item, options);
  }

  /**
   * Takes the ready items, up to `into.length`, and gives their number.
   *
   * @throws {TypeError} If `into` is neither an array nor the element type's typed array.
   */
  tryReceiveMany(into: BatchTarget<T>): number {
    const first = this.#end.checkTarget(into) ? this.#end.tryTake() : PENDING;
    return first === PENDING || first === ENDED
      ? 0
      : this.#end.batch(into)(first);
  }

  /**
   * Blocks for one item, takes as many more as are ready and fit in `into`, and
   * gives their number.
   *
   * @throws {ChannelClosedError} If it is closed and drained.
   * @throws {TypeError} If `into` is neither an array nor the element type's typed array.
   * @throws If an option is invalid or ends the wait: see {@link SyncWaitOptions}.
   */
  receiveManySync(into: BatchTarget<T>, options?: SyncWaitOptions): number {
    if (!this.#end.checkTarget(into)) return 0;
    return this.#end.takeSync(this.#end.batch(into), options, "receiveMany");
  }

  /**
   * As {@link Receiver.receiveManySync}, without blocking the thread.
   *
   * @throws {ChannelClosedError} If it is closed and drained.
   * @throws {TypeError} If `into` is neither an array nor the element type's typed array.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  receiveMany(into: BatchTarget<T>, options?: WaitOptions): Promise<number> {
    try {
      if (!this.#end.checkTarget(into)) return resolved(0);
    } catch (error) {
      return rejected(error);
    }
    return this.#end.take(this.#end.batch(into), options, "receiveMany");
  }

  /**
   * Closes it for every thread, and wakes all who wait. What was sent can still
   * be received. Closing again does nothing. On a subscriber of a `Broadcast`,
   * it ends that subscription only, and discards its backlog.
   *
   * @param reason A string, or an error whose message is kept.
   */
  close(reason?: unknown): void {
    this.#end.store.close(reason);
  }

  /**
   * A stream of the items, which takes one only when it is read. It ends when
   * the channel is drained: with an error, if that was closed with a reason.
   * Cancelling the stream closes the channel.
   *
   * Releasing a reader's lock does not end a read that is waiting: its item
   * stays in the stream, for the next reader.
   *
   * @throws {TypeError} If `options` is not an object.
   */
  toReadableStream(options: StreamOptions = {}): ReadableStream<T> {
    return readableOf(this.#end, options);
  }

  /** Blocks for each item, until closed and drained. Leaving does not close. */
  [Symbol.iterator](): Iterator<T, undefined> {
    return { next: () => this.#end.takeSync(toStep) };
  }

  /** Awaits each item, until closed and drained. Leaving does not close. */
  [Symbol.asyncIterator](): AsyncIterator<T, undefined> {
    const last = { done: true, value: undefined } as const;
    const { take, leave } = this.#end.reader(toStep, last);
    return {
      next: take,
      return() {
        leave();
        return Promise.resolve(last);
      },
    };
  }

  /** Calls {@link Receiver.close}. */
  [Symbol.dispose](): void {
    this.close();
  }
}
