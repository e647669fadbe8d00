/**
 * What concerns all lanes of a ring: whether it is closed, and who waits.
 *
 * A close sets CLOSED, then seals each lane, then wakes the waiters. Whoever
 * finds CLOSED set does those steps too before saying so. So once `closed` has
 * given true no lane can grow, even if the closing thread is slow or has died,
 * and a ring that is found empty after that is empty for good.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { FinalWaitPoint } from "../../_internal/wait/wait_point.ts";
import { Lane, RING, type RingShape } from "./_lane.ts";
import type { RingOptions } from "./ring_options.ts";

const { CLOSED, ITEMS_POINT } = RING;

/** Gives the `waitable` option, or throws if it is bad. */
export function checkWaitable(
  kind: string,
  { waitable = false }: RingOptions = {},
): boolean {
  if (typeof waitable === "boolean") return waitable;
  throw badArgument(`create ${kind}`, "waitable", "a boolean", waitable);
}

/** A wait point that sets its flag in the TAIL of every lane. */
class ItemsPoint extends FinalWaitPoint {
  lanes: readonly Lane<unknown>[] = [];

  override arm(): void {
    super.arm();
    // Last, so that a producer that finds the flag finds this thread's bit.
    for (const lane of this.lanes) lane.awaitItems();
  }
}

/** One object's view of a ring. */
export class RingState<T> {
  readonly kind: string;
  readonly isWaitable: boolean;
  readonly lanes: readonly Lane<T>[];
  readonly itemsPoint: FinalWaitPoint;
  readonly #words: Int32Array;
  #isSealed = false;

  constructor(memory: Memory<RingShape>) {
    const point = new ItemsPoint(memory, ITEMS_POINT);
    this.kind = memory.handle.kind;
    this.isWaitable = memory.config.waitable;
    this.lanes = Array.from(
      { length: memory.config.lanes },
      (_, index) => new Lane<T>(memory, index, point),
    );
    this.itemsPoint = point;
    this.#words = memory.words;
    point.lanes = this.lanes;
  }

  /** The items in all lanes. */
  get length(): number {
    return this.lanes.reduce((sum, lane) => sum + lane.length, 0);
  }

  get closed(): boolean {
    if (!this.#isSealed && Atomics.load(this.#words, CLOSED) !== 0) {
      this.#seal();
    }
    return this.#isSealed;
  }

  /** Publishes what `producer`, the closing object's own, has staged, and closes. */
  close(producer: { flush(): void } | undefined): void {
    producer?.flush();
    Atomics.store(this.#words, CLOSED, 1);
    if (!this.#isSealed) this.#seal();
    // This one fails, and so the producer learns to refuse even to stage.
    producer?.flush();
  }

  #seal(): void {
    for (const lane of this.lanes) lane.seal();
    this.itemsPoint.wakeEveryone();
    this.#isSealed = true;
  }
}
