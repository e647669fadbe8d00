import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import type { SendCase } from "./send_case.ts";
import type { StreamOptions } from "./stream_options.ts";

/**
 * Whatever can be sent to: a `Channel`, `DelayQueue`, `RandomQueue` or
 * `Broadcast`. A value is copied at the call, and one object's sends take
 * effect in call order. A send that reports success can always be received,
 * unless a `DelayQueue` is told to discard it.
 *
 * @typeParam T The type of the items.
 */
export interface Sender<T> {
  /**
   * Sends if there is room. Gives `false` if full or closed.
   *
   * It waits for a thread that is in the middle of copying an item, rather than
   * report a full channel wrongly.
   *
   * @throws {TypeError} If a value does not fit the element type.
   * @throws {RangeError} If a value is out of its type's range, or over `byteCapacity`.
   */
  trySend(value: T): boolean;
  /**
   * Blocks until sent.
   *
   * @throws {ChannelClosedError} If it is closed.
   * @throws {TypeError} If a value does not fit the element type.
   * @throws {RangeError} If a value is out of its type's range, or over `byteCapacity`.
   * @throws If an option is invalid or ends the wait: see {@link SyncWaitOptions}.
   */
  sendSync(value: T, options?: SyncWaitOptions): void;
  /**
   * As {@link Sender.sendSync}, without blocking the thread.
   *
   * @throws {ChannelClosedError} If it is closed.
   * @throws {TypeError} If a value does not fit the element type.
   * @throws {RangeError} If a value is out of its type's range, or over `byteCapacity`.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  send(value: T, options?: WaitOptions): Promise<void>;
  /**
   * Sends as many of `values` as fit, from the first, and gives their number.
   *
   * @throws {TypeError} If a value does not fit the element type.
   * @throws {RangeError} If a value is out of its type's range, or over `byteCapacity`.
   */
  trySendMany(values: ArrayLike<T>): number;
  /**
   * Blocks until all `values` are sent, and gives their number. If it times
   * out, is cancelled or meets a close after some have gone, it gives that
   * smaller number rather than throwing. If a value is refused, none is sent.
   *
   * @throws {ChannelClosedError} If it is closed before any has gone.
   * @throws {TypeError} If a value does not fit the element type.
   * @throws {RangeError} If a value is out of its type's range, or over `byteCapacity`.
   * @throws If an option is invalid or ends the wait: see {@link SyncWaitOptions}.
   */
  sendManySync(values: ArrayLike<T>, options?: SyncWaitOptions): number;
  /**
   * As {@link Sender.sendManySync}, without blocking the thread.
   *
   * @throws {ChannelClosedError} If it is closed before any has gone.
   * @throws {TypeError} If a value does not fit the element type.
   * @throws {RangeError} If a value is out of its type's range, or over `byteCapacity`.
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  sendMany(values: ArrayLike<T>, options?: WaitOptions): Promise<number>;
  /**
   * A case for `select` that sends `value`. It can be used many times.
   *
   * @throws {TypeError} If a value does not fit the element type.
   * @throws {RangeError} If a value is out of its type's range, or over `byteCapacity`.
   */
  sendCase(value: T): SendCase;
  /**
   * A stream whose writes wait for room. Closing it closes the channel, and an
   * abort or a refused value closes the channel with that reason.
   *
   * @throws {TypeError} If `options` is not an object.
   */
  toWritableStream(options?: StreamOptions): WritableStream<T>;
  /** Closes it for every thread, and wakes all who wait. */
  close(reason?: unknown): void;
}
