/**
 * One subscriber's view of a broadcast. The layout is in _broadcast_store.ts.
 *
 * If the senders wait, the item at the cursor cannot change. If they drop, the
 * subscriber copies it and then checks that OLDEST has not passed it.
 *
 * @module
 */
import { loadWideAfterCopy } from "../../_internal/memory/copy_then_check.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import {
  BroadcastMemory,
  type BroadcastShape,
  OLDEST,
  TAIL,
} from "./_broadcast_store.ts";
import { CLOSED, EMPTY, type Source } from "../../_internal/store/store.ts";

/** Making one subscribes, and closing it unsubscribes. */
export class SubscriberStore<T> extends BroadcastMemory<T>
  implements Source<T> {
  lost = 0;
  readonly #seat: number;
  #cursor: number;
  #left = false;

  constructor(memory: Memory<BroadcastShape>) {
    super(memory, "Subscriber");
    this.#seat = this.takeSeat();
    this.#cursor = this.load(this.#seat) - 1;
  }

  get length(): number {
    if (this.#left) return 0;
    const head = Math.max(this.#cursor, this.load(OLDEST));
    return Math.min(this.tail - head, this.capacity);
  }

  override get closed(): boolean {
    return this.#left || super.closed;
  }

  take(): number {
    while (!this.#left) {
      const cursor = this.#cursor, state = this.load(TAIL);
      if (state === 2 * cursor) return EMPTY;
      if (state === 2 * cursor + 1) break;
      const length = this.slots.read(cursor | 0);
      if (this.shape.drop) {
        const oldest = loadWideAfterCopy(this.counters, OLDEST);
        if (oldest > cursor) {
          this.lost += oldest - cursor;
          this.#cursor = oldest;
          continue;
        }
      } else {
        Atomics.store(this.counters, this.#seat, BigInt(cursor + 2));
        this.writable.wake();
      }
      this.#cursor = cursor + 1;
      return length;
    }
    return CLOSED;
  }

  get version(): number {
    return this.load(TAIL);
  }

  /** The broadcast's reason is not this subscriber's to set. */
  override close(): void {
    if (this.#left) return;
    this.seal();
    this.readable.wake();
    this.writable.wake();
  }

  protected seal(): void {
    this.#left = true;
    Atomics.store(this.counters, this.#seat, 0n);
  }
}
