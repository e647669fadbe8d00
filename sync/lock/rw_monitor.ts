import type {
  ElementType,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attach, attached } from "../../_internal/memory/legacy.ts";
import type { ValueSlots } from "../../_internal/store/value_slots.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { MAX_PERMITS, Permits, PERMITS_BYTES } from "./_permits.ts";
import * as rw from "./_rw_holds.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import {
  allocateMonitor,
  slotsOf,
  ValueHold,
  ValueView,
} from "./_value_holds.ts";
import type { MonitorGuard, MonitorReadGuard } from "./guards.ts";
import type { MonitorOptions } from "./monitor.ts";

/**
 * A value of any element type behind a read-write lock. Readers get a copy, and
 * a writer's copy is written back when it unlocks.
 *
 * @example
 * ```ts
 * import { json, RwMonitor } from "@hotloop/hotloop";
 * import { assertEquals } from "@std/assert";
 *
 * const routes = new RwMonitor(json<string[]>(), ["/"]);
 * await routes.withWrite(({ value }) => value.push("/about"));
 * using reader = RwMonitor.from(routes.handle).readSync();
 * assertEquals(reader.value, ["/", "/about"]);
 * ```
 *
 * @typeParam E The element type.
 */
export class RwMonitor<const E extends ElementType> {
  /** Send this to another thread, for {@link RwMonitor.from}. */
  readonly handle: Handle<"RwMonitor", E>;
  readonly #permits: Permits;
  readonly #slots: ValueSlots<ValueOf<E>>;

  /** Creates a monitor that is free, with a value that starts as `initial`. */
  constructor(type: E, initial: ValueOf<E>, options: MonitorOptions = {}) {
    this.handle = attached<Handle<"RwMonitor", E>>(type) ??
      allocateMonitor("RwMonitor", PERMITS_BYTES, type, initial, options);
    this.#permits = Permits.of(this.handle, MAX_PERMITS);
    this.#slots = slotsOf(this.handle);
  }

  /** Attaches to a monitor from any thread. */
  static from<E extends ElementType>(
    handle: Handle<"RwMonitor", E>,
  ): RwMonitor<E> {
    return new RwMonitor<E>(attach("RwMonitor", handle), null as never);
  }

  /** Locks for reading, unless a writer has it or it is kept for a waiter. */
  tryRead(): MonitorReadGuard<ValueOf<E>> | undefined {
    const guard = rw.tryRead(this.#permits);
    return guard && new ValueView(this.#slots, guard);
  }

  /** Blocks for a shared hold. A `TypeError` if this thread is the writer. */
  readSync(options?: SyncWaitOptions): MonitorReadGuard<ValueOf<E>> {
    return new ValueView(this.#slots, rw.readSync(this.#permits, options));
  }

  /** Resolves with a shared hold. One thread's calls go in call order. */
  async read(options?: WaitOptions): Promise<MonitorReadGuard<ValueOf<E>>> {
    return new ValueView(this.#slots, await rw.read(this.#permits, options));
  }

  /** Calls `fn` under a shared hold, and unlocks, also on a throw. */
  withReadSync<R>(
    fn: (guard: MonitorReadGuard<ValueOf<E>>) => R,
    options?: SyncWaitOptions,
  ): R {
    return scopedSync(fn, () => this.readSync(options));
  }

  /** Awaits `fn` under a shared hold, and unlocks, also on a throw. */
  withRead<R>(
    fn: (guard: MonitorReadGuard<ValueOf<E>>) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.read(options));
  }

  /** Locks for writing, unless anyone has it or it is kept for a waiter. */
  tryWrite(): MonitorGuard<ValueOf<E>> | undefined {
    const guard = rw.tryWrite(this.#permits);
    return guard && new ValueHold(this.#slots, guard);
  }

  /** Blocks for the only hold. A `TypeError` if this thread holds it. */
  writeSync(options?: SyncWaitOptions): MonitorGuard<ValueOf<E>> {
    return new ValueHold(this.#slots, rw.writeSync(this.#permits, options));
  }

  /** Resolves with the only hold. One thread's calls go in call order. */
  async write(options?: WaitOptions): Promise<MonitorGuard<ValueOf<E>>> {
    return new ValueHold(this.#slots, await rw.write(this.#permits, options));
  }

  /** Calls `fn` as the writer. If `fn` throws, nothing changes. */
  withWriteSync<R>(
    fn: (guard: MonitorGuard<ValueOf<E>>) => R,
    options?: SyncWaitOptions,
  ): R {
    return scopedSync(fn, () => this.writeSync(options));
  }

  /** Awaits `fn` as the writer. If `fn` throws, nothing changes. */
  withWrite<R>(
    fn: (guard: MonitorGuard<ValueOf<E>>) => R | PromiseLike<R>,
    options?: WaitOptions,
  ): Promise<R> {
    return scoped(fn, () => this.write(options));
  }
}
