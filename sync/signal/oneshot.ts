import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import {
  planValue,
  type ValueConfig,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";

const ONESHOT = new SharedKind<"Oneshot", ValueConfig>("Oneshot");

/** Options for a {@link Oneshot}. */
export interface OneshotOptions {
  /** The most bytes for a value of any length: 64 KiB unless set, up to 2²⁹. */
  byteCapacity?: number | undefined;
}

/**
 * One value, sent once, for all who wait for it or come later.
 *
 * @example
 * ```ts
 * import { Oneshot } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const port = new Oneshot("u16");
 * const waiting = Oneshot.from(port.handle).receive();
 * assertEquals([port.send(8080), port.send(9090)], [true, false]);
 * assertEquals([await waiting, port.receiveSync()], [8080, 8080]);
 * ```
 *
 * @typeParam E The element type.
 */
export class Oneshot<const E extends ElementType> {
  /** Send this to another thread, for {@link Oneshot.from}. */
  readonly handle: Handle<"Oneshot", E>;
  readonly #slots: ValueSlots<ValueOf<E>>;
  readonly #wait: Wait<ValueOf<E>>;

  /**
   * Creates one that has no value yet.
   *
   * @throws {TypeError} If `type` is not an element type.
   * @throws {RangeError} If `byteCapacity` is not an integer from 1 to 2²⁹.
   */
  constructor(type: E, options: OneshotOptions = {}) {
    if (new.target === Oneshot) {
      warnOfUnknownOptions("Oneshot", options, ["byteCapacity"]);
    }
    const memory = ONESHOT.open(() => planValue("Oneshot", type, options));
    this.handle = memory.handle;
    this.#slots = new ValueSlots(memory, "send");
    this.#wait = {
      name: "Oneshot.receive",
      points: [this.#slots.point],
      attempt: () => this.sent ? this.#slots.decode() : PENDING,
    };
  }

  /**
   * Attaches to one from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `Oneshot`.
   */
  static from<E extends ElementType>(handle: Handle<"Oneshot", E>): Oneshot<E> {
    return ONESHOT.attach(handle, Oneshot<E>);
  }

  /** Whether the value has been sent. */
  get sent(): boolean {
    return this.#slots.refresh().serial !== 0;
  }

  /**
   * Sends the value. Only the first call does: later ones give `false`.
   *
   * @throws {TypeError | RangeError} If the element type cannot hold `value`,
   * or it is larger than `byteCapacity`.
   */
  send(value: InputOf<E>): boolean {
    const length = this.#slots.encode(value);
    // The write succeeds only while the serial is 0, so one sender wins a race.
    return !this.sent && this.#slots.write(length, 0);
  }

  /** A copy of the value, or `undefined` if it has not been sent. */
  tryReceive(): ValueOf<E> | undefined {
    return this.sent ? this.#slots.decode() : undefined;
  }

  /**
   * Resolves with a copy of the value.
   *
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  receive(options?: WaitOptions): Promise<ValueOf<E>> {
    return waitAsync(this.#wait, options);
  }

  /**
   * Blocks until the value is sent, and gives a copy.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  receiveSync(options?: SyncWaitOptions): ValueOf<E> {
    return waitSync(this.#wait, options);
  }

  /** A case for `select` that gives the value, once it is sent. */
  receiveCase(): WaitCase<ValueOf<E>> {
    return waitCase(() => this.#wait);
  }
}
