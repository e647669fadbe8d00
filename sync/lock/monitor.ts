import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type { ValueSlots } from "../../_internal/store/value_slots.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { Subscription } from "../atomic/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { MutexCore } from "./_mutex_core.ts";
import { MUTEX_LAYOUT } from "./_mutex_layout.ts";
import { scoped, scopedSync } from "./_scoped.ts";
import {
  type MonitorConfig,
  openValue,
  planMonitor,
  ValueHold,
} from "./_value_holds.ts";
import type { LockHolder, LockStats, OwnerOptions } from "./diagnostics.ts";
import type { MonitorGuard } from "./guards.ts";

const MONITOR = new SharedKind<"Monitor", MonitorConfig>("Monitor");

/** Options for a {@link Monitor} or an `RwMonitor`. */
export interface MonitorOptions {
  /**
   * The most bytes that a value of any length may take, up to 2²⁹. The default
   * is 64 KiB, or twice the size of the initial value if that is more.
   */
  byteCapacity?: number | undefined;
}

/**
 * A value of any element type that only the holder of its mutex can reach. The
 * guard has a copy, which is written back at the unlock.
 *
 * @example
 * ```ts
 * import { Monitor } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const totals = new Monitor({ count: "u32", sum: "f64" }, { count: 0, sum: 0 });
 * {
 *   using guard = await totals.lock();
 *   guard.value.count++;
 *   guard.value.sum += 2.5;
 * }
 * assertEquals(totals.withLockSync(({ value }) => value), { count: 1, sum: 2.5 });
 * ```
 *
 * @typeParam E The element type.
 */
export class Monitor<const E extends ElementType> {
  /** Send this to another thread, for {@link Monitor.from}. */
  readonly handle: Handle<"Monitor", E>;
  readonly #core: MutexCore;
  readonly #slots: ValueSlots<ValueOf<E>>;

  /**
   * Creates a monitor that is free, with a value that starts as `initial`.
   *
   * @throws {TypeError | RangeError} If the type or an option is invalid, or
   * `initial` does not fit them.
   */
  constructor(type: E, initial: InputOf<E>, options: MonitorOptions = {}) {
    if (new.target === Monitor) {
      warnOfUnknownOptions("Monitor", options, ["byteCapacity"]);
    }
    const memory = MONITOR.open(() =>
      planMonitor(MONITOR.name, MUTEX_LAYOUT.END, type, initial, options)
    );
    this.handle = memory.handle;
    this.#core = new MutexCore(memory, true);
    this.#slots = openValue<ValueOf<E>>(memory, initial);
  }

  /**
   * Attaches to a monitor from any thread.
   *
   * @throws {TypeError} If `handle` is not the unchanged handle of a `Monitor`.
   */
  static from<E extends ElementType>(handle: Handle<"Monitor", E>): Monitor<E> {
    return MONITOR.attach(handle, Monitor<E>);
  }

  /** Whether anyone holds it now. */
  get locked(): boolean {
    return this.#core.locked;
  }

  /** Who holds it and for how long, or `undefined` while it is free. */
  get holder(): LockHolder | undefined {
    return this.#core.diagnostics.holder();
  }

  /** How often it was taken and waited for. */
  get stats(): LockStats {
    return this.#core.diagnostics.stats();
  }

  /**
   * Locks, unless it is held, or kept for someone who has waited.
   *
   * @throws {TypeError} If `owner` is not a string.
   */
  tryLock(options?: OwnerOptions): MonitorGuard<ValueOf<E>> | undefined {
    const guard = this.#core.tryLock(options);
    return guard && new ValueHold(this.#slots, guard);
  }

  /**
   * Blocks until it is locked.
   *
   * @throws {TypeError} If this thread holds it already.
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  lockSync(options?: SyncWaitOptions & OwnerOptions): MonitorGuard<ValueOf<E>> {
    return new ValueHold(this.#slots, this.#core.lockSync(options));
  }

  /**
   * Resolves once it is locked. One thread's calls go in call order.
   *
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  async lock(
    options?: WaitOptions & OwnerOptions,
  ): Promise<MonitorGuard<ValueOf<E>>> {
    return new ValueHold(this.#slots, await this.#core.lock(options));
  }

  /**
   * A case for `select` that locks, if it is the one chosen, and gives the guard.
   *
   * @throws {TypeError} If `owner` is not a string.
   */
  lockCase(options?: OwnerOptions): WaitCase<MonitorGuard<ValueOf<E>>> {
    return this.#core.lockCase(
      options,
      (guard) => new ValueHold(this.#slots, guard),
    );
  }

  /**
   * Calls `fn` under the lock. If `fn` throws, nothing changes.
   *
   * @throws {TypeError} If `fn` is not a function, or returns a promise.
   * @throws {TypeError | RangeError} If `fn` leaves a value that does not fit
   * the element type or `byteCapacity`.
   * @throws Whatever `fn` or {@link Monitor.lockSync} throws.
   */
  withLockSync<R>(
    fn: (guard: MonitorGuard<ValueOf<E>>) => R,
    options?: SyncWaitOptions & OwnerOptions,
  ): R {
    return scopedSync(fn, () => this.lockSync(options));
  }

  /**
   * Awaits `fn` under the lock. If `fn` throws, nothing changes.
   *
   * @throws {TypeError} If `fn` is not a function.
   * @throws {TypeError | RangeError} If `fn` leaves a value that does not fit
   * the element type or `byteCapacity`.
   * @throws Whatever `fn` or {@link Monitor.lock} throws.
   */
  withLock<R>(
    fn: (guard: MonitorGuard<ValueOf<E>>) => R | PromiseLike<R>,
    options?: WaitOptions & OwnerOptions,
  ): Promise<R> {
    return scoped(fn, () => this.lock(options));
  }

  /**
   * Reports the holds that last `limit` milliseconds, as a `Mutex` does.
   *
   * @throws {RangeError} If `limit` is not above 0 and at most 10¹².
   * @throws {TypeError} If `limit` is not a number or `report` is not a
   * function.
   */
  watchdog(limit: number, report: (holder: LockHolder) => void): Subscription {
    return this.#core.diagnostics.watchdog(limit, report);
  }
}
