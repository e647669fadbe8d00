import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { Receiving } from "./_receiving.ts";
import { Sending } from "./_sending.ts";
import type { Sink, Source } from "../../_internal/store/store.ts";
import { writableOf } from "./_streams.ts";
import { Receiver } from "./receiver.ts";
import type { SendCase } from "./send_case.ts";
import type { Sender } from "./sender.ts";
import type { StreamOptions } from "./stream_options.ts";

/**
 * Both a {@link Sender} and a {@link Receiver}: what `Channel`, `DelayQueue`
 * and `RandomQueue` have in common.
 *
 * @typeParam T The type of the items.
 * @typeParam I What it takes as an item, if that is more.
 */
export abstract class Duplex<T, I = T> extends Receiver<T>
  implements Sender<I> {
  readonly #end: Sending<I>;

  /** For the library's own subclasses. */
  protected constructor(store: object) {
    const receiving = new Receiving(store as Source<T>);
    super(receiving);
    this.#end = new Sending(store as Sink<I>);
    this.#end.opposite = receiving.waitList;
    receiving.opposite = this.#end.waitList;
  }

  /**
   * Sends if there is room. Gives `false` if full or closed.
   *
   * @throws What {@link Sender.trySend} does.
   */
  trySend(value: I): boolean {
    return this.#end.trySend(value);
  }

  /**
   * Blocks until sent.
   *
   * @throws What {@link Sender.sendSync} does.
   */
  sendSync(value: I, options?: SyncWaitOptions): void {
    this.#end.sendSync(value, options);
  }

  /**
   * Resolves once sent.
   *
   * @throws What {@link Sender.send} does.
   */
  send(value: I, options?: WaitOptions): Promise<void> {
    return this.#end.send(value, options);
  }

  /**
   * Sends as many of `values` as fit, and gives their number.
   *
   * @throws What {@link Sender.trySendMany} does.
   */
  trySendMany(values: ArrayLike<I>): number {
    return this.#end.trySendMany(values);
  }

  /**
   * Blocks until all are sent, or gives how many went before it had to stop.
   *
   * @throws What {@link Sender.sendManySync} does.
   */
  sendManySync(values: ArrayLike<I>, options?: SyncWaitOptions): number {
    return this.#end.sendManySync(values, options);
  }

  /**
   * As `sendManySync`, without blocking the thread.
   *
   * @throws What {@link Sender.sendMany} does.
   */
  sendMany(values: ArrayLike<I>, options?: WaitOptions): Promise<number> {
    return this.#end.sendMany(values, options);
  }

  /**
   * A case for `select` that sends `value`.
   *
   * @throws What {@link Sender.sendCase} does.
   */
  sendCase(value: I): SendCase {
    return this.#end.sendCase(value);
  }

  /**
   * A stream whose writes wait for room, and whose end closes this.
   *
   * @throws {TypeError} If `options` is not an object.
   */
  toWritableStream(options: StreamOptions = {}): WritableStream<I> {
    return writableOf(this.#end, options);
  }
}
