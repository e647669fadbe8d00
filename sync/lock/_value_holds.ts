/**
 * The value of a monitor, and the guards that reach it. Each wraps the guard of
 * the monitor's lock, and keeps a private copy of the value.
 *
 * @module
 */
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { Memory, type Plan } from "../../_internal/memory/memory.ts";
import {
  planValue,
  type ValueHandle,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type {
  LockGuard,
  MonitorGuard,
  MonitorReadGuard,
  ReadGuard,
} from "./guards.ts";

/** The settings in a monitor's handle. The monitor's own buffer is its lock. */
export interface MonitorConfig {
  value: ValueHandle;
}

/** Allocates a monitor's value as a part, and plans `lockWords` for its lock. */
export function planMonitor<E extends ElementType>(
  kind: string,
  lockWords: number,
  type: E,
  initial: unknown,
  options: { byteCapacity?: number | undefined },
): Plan<MonitorConfig, E> {
  const plan = planValue(kind, type, options, { value: initial });
  const value = Memory.allocate(kind, plan).handle;
  return { words: lockWords, type: value.type, config: { value } };
}

/** Views a monitor's value. That of a new monitor is set to `initial`. */
export function openValue<T>(
  memory: Memory<MonitorConfig>,
  initial: unknown,
): ValueSlots<T> {
  const slots = new ValueSlots<T>(Memory.of(memory.config.value), "store");
  if (memory.isNew) slots.write(slots.encode(initial));
  return slots;
}

function checkHeld(guard: LockGuard): void {
  if (guard.held) return;
  throw new TypeError("Cannot reach the value: the guard holds no lock");
}

/** An exclusive hold. If its `value` is never used, nothing is copied. */
export class ValueHold<T> implements MonitorGuard<T> {
  readonly #slots: ValueSlots<T>;
  readonly #guard: LockGuard;
  #value: T | undefined;
  /** Whether `#value` is a copy that must be written back. */
  #hasCopy = false;

  constructor(slots: ValueSlots<T>, guard: LockGuard) {
    this.#slots = slots;
    this.#guard = guard;
  }

  /** The guard of the lock itself. */
  static inner(hold: ValueHold<unknown>): LockGuard {
    return hold.#guard;
  }

  /** Writes the value back. The next read of `value` makes a new copy. */
  static flush(hold: ValueHold<unknown>): void {
    if (!hold.#hasCopy) return;
    const length = hold.#slots.encode(hold.#value);
    // Encoding runs the getters of the value, and one may have unlocked.
    if (hold.held) hold.#slots.write(length);
    hold.discard();
  }

  get held(): boolean {
    return this.#guard.held;
  }

  get abandoned(): boolean {
    return this.#guard.abandoned === true;
  }

  get value(): T {
    checkHeld(this.#guard);
    if (!this.#hasCopy) this.value = this.#slots.refresh().decode();
    return this.#value as T;
  }

  set value(value: T) {
    checkHeld(this.#guard);
    this.#value = value;
    this.#hasCopy = true;
  }

  /** Drops the copy without writing it back. */
  discard(): void {
    this.#value = undefined;
    this.#hasCopy = false;
  }

  unlock(): void {
    try {
      ValueHold.flush(this as ValueHold<unknown>);
    } finally {
      this.discard();
      this.#guard.unlock();
    }
  }

  [Symbol.dispose](): void {
    this.unlock();
  }
}

/** A shared hold. */
export class ValueReadHold<T> implements MonitorReadGuard<T> {
  readonly #slots: ValueSlots<T>;
  readonly #guard: ReadGuard;
  #value: T | undefined;

  constructor(slots: ValueSlots<T>, guard: ReadGuard) {
    this.#slots = slots;
    this.#guard = guard;
  }

  get held(): boolean {
    return this.#guard.held;
  }

  get value(): T {
    checkHeld(this.#guard);
    this.#value ??= this.#slots.refresh().decode();
    return this.#value;
  }

  tryUpgrade(): MonitorGuard<T> | undefined {
    const guard = this.#guard.tryUpgrade();
    return guard && new ValueHold(this.#slots, guard);
  }

  upgradeSync(options?: SyncWaitOptions): MonitorGuard<T> {
    return new ValueHold(this.#slots, this.#guard.upgradeSync(options));
  }

  async upgrade(options?: WaitOptions): Promise<MonitorGuard<T>> {
    return new ValueHold(this.#slots, await this.#guard.upgrade(options));
  }

  unlock(): void {
    this.#guard.unlock();
  }

  [Symbol.dispose](): void {
    this.unlock();
  }
}
