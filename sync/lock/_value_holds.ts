/**
 * The guards of the monitors: a lock's guard, with the value beside it.
 *
 * @module
 */
import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { createHandle } from "../../_internal/memory/legacy.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import {
  planValue,
  type ValueHandle,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { newId } from "./_thread_holds.ts";
import type {
  LockGuard,
  MonitorGuard,
  MonitorReadGuard,
  ReadGuard,
} from "./guards.ts";

/** The value of the monitor with this handle. */
export function slotsOf<T>(handle: Handle): ValueSlots<T> {
  const { value } = handle.config as { value: ValueHandle };
  return new ValueSlots(Memory.of(value), "store");
}

/** Allocates a monitor: `bytes` for its lock, and the value as a part. */
export function allocateMonitor<K extends string, E extends ElementType>(
  kind: K,
  bytes: number,
  type: E,
  initial: unknown,
  options: { byteCapacity?: number },
): Handle<K, E> {
  const value =
    Memory.allocate(kind, planValue(kind, type, options, { value: initial }))
      .handle;
  const config = { id: newId(), value };
  const handle = createHandle(kind, bytes, { type: value.type, config });
  const slots = slotsOf(handle);
  slots.write(slots.encode(initial));
  return handle;
}

function checkHeld(guard: LockGuard): void {
  if (guard.held) return;
  throw new TypeError("Cannot reach the value: the guard holds no lock");
}

/** An exclusive hold. A value that it never looked at costs nothing. */
export class ValueHold<T> implements MonitorGuard<T> {
  readonly #slots: ValueSlots<T>;
  readonly #guard: LockGuard;
  #value: T | undefined;
  #touched = false;

  constructor(slots: ValueSlots<T>, guard: LockGuard) {
    this.#slots = slots;
    this.#guard = guard;
  }

  /** The guard of the lock itself. */
  static inner(hold: ValueHold<unknown>): LockGuard {
    return hold.#guard;
  }

  /** Writes the value back. The next look at it makes a new copy. */
  static flush(hold: ValueHold<unknown>): void {
    if (!hold.#touched) return;
    const length = hold.#slots.encode(hold.#value);
    // A getter in the value may have unlocked.
    if (hold.held) hold.#slots.write(length);
    hold.discard();
  }

  get held(): boolean {
    return this.#guard.held;
  }

  get value(): T {
    checkHeld(this.#guard);
    if (!this.#touched) this.value = this.#slots.refresh().decode();
    return this.#value as T;
  }

  set value(value: T) {
    checkHeld(this.#guard);
    this.#value = value;
    this.#touched = true;
  }

  discard(): void {
    this.#value = undefined;
    this.#touched = false;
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
export class ValueView<T> implements MonitorReadGuard<T> {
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
    return this.#value ??= this.#slots.refresh().decode();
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
