import type {
  ElementType,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import {
  planValue,
  type ValueHandle,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";

/** Options for a {@link Oneshot}. */
export interface OneshotOptions {
  /** The most bytes for a value of any length: 64 KiB unless set, up to 2²⁹. */
  byteCapacity?: number;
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

  /** Creates one that has no value yet. */
  constructor(type: E, options: OneshotOptions = {}) {
    this.handle = attached(type) ??
      Memory.allocate("Oneshot", planValue("Oneshot", type, options)).handle;
    this.#slots = new ValueSlots(Memory.of(this.handle as ValueHandle), "send");
    this.#wait = {
      name: "Oneshot.receive",
      points: [this.#slots.point],
      attempt: () => this.sent ? this.#slots.decode() : PENDING,
    };
  }

  /** Attaches to one from any thread. */
  static from<E extends ElementType>(handle: Handle<"Oneshot", E>): Oneshot<E> {
    return new Oneshot<E>(attach("Oneshot", handle));
  }

  /** Whether it has its value. */
  get sent(): boolean {
    return this.#slots.refresh().serial !== 0;
  }

  /** Gives it its value. The first one stands: later calls give `false`. */
  send(value: ValueOf<E>): boolean {
    const length = this.#slots.encode(value);
    return !this.sent && this.#slots.write(length, 0);
  }

  /** A copy of the value, or `undefined` if it has not been sent. */
  tryReceive(): ValueOf<E> | undefined {
    return this.sent ? this.#slots.decode() : undefined;
  }

  /** Resolves with a copy of the value. */
  receive(options?: WaitOptions): Promise<ValueOf<E>> {
    return waitAsync(this.#wait, options);
  }

  /** Blocks until the value is sent, and gives a copy. */
  receiveSync(options?: SyncWaitOptions): ValueOf<E> {
    return waitSync(this.#wait, options);
  }
}
