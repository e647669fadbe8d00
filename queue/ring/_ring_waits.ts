/**
 * The waits of a waitable ring. They take nothing: they only say that a pop or a
 * push is now worth making. The flags that wake them are in _lane.ts.
 *
 * Both back off as they spin, since each attempt takes a cache line from the
 * end that is being waited for.
 *
 * @module
 */
import { waitCase } from "../../_internal/wait/case.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import {
  checkAsync,
  checkSync,
  type Options,
  PENDING,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitChecked, waitSync } from "../../_internal/wait/wait_sync.ts";
import type { WaitCase } from "../../cancel/mod.ts";
import type { LaneProducer } from "./_lane_producer.ts";
import type { RingState } from "./_ring_state.ts";

/** How the waits reach the ends of the object that they belong to. */
export interface Ends {
  /** Whether a pop would find an item. It claims nothing. */
  hasItems(): boolean;
  /** The producing end, claimed. */
  claimProducer(verb: string): LaneProducer<unknown>;
}

/** One object's waits. */
export class RingWaits {
  readonly #ring: RingState<unknown>;
  readonly #ends: Ends;
  readonly #items: Wait<boolean>;

  constructor(ring: RingState<unknown>, ends: Ends) {
    this.#ring = ring;
    this.#ends = ends;
    this.#items = {
      name: `${ring.kind}.waitForItems`,
      points: [ring.itemsPoint],
      backOff: true,
      attempt() {
        if (ends.hasItems()) return true;
        // Items may have come between that check and the close. None come after.
        return ring.closed ? ends.hasItems() : PENDING;
      },
    };
  }

  forItems(options: Options | undefined): Promise<boolean> {
    if (!this.#ring.isWaitable) return rejected(this.#notWaitable("items"));
    return waitAsync(this.#items, options);
  }

  forItemsSync(options: Options | undefined): boolean {
    if (!this.#ring.isWaitable) throw this.#notWaitable("items");
    return waitSync(this.#items, options);
  }

  itemsCase(): WaitCase<boolean> {
    if (!this.#ring.isWaitable) throw this.#notWaitable("items");
    return waitCase(() => this.#items);
  }

  forRoom(options: Options | undefined): Promise<boolean> {
    try {
      checkAsync(options);
      return waitAsync(this.#startRoomWait(), options, { checked: true });
    } catch (error) {
      return rejected(error);
    }
  }

  forRoomSync(options: Options | undefined): boolean {
    checkSync(options);
    return waitChecked(this.#startRoomWait(), options);
  }

  #startRoomWait(): Wait<boolean> {
    const ring = this.#ring;
    if (!ring.isWaitable) throw this.#notWaitable("room");
    const producer = this.#ends.claimProducer("wait for room");
    // The consumer can make room only by taking items that it can see.
    producer.publish();
    const need = producer.room.need(producer.tail);
    return {
      name: `${ring.kind}.waitForRoom`,
      points: [producer.lane.roomPoint],
      backOff: true,
      attempt() {
        if (ring.closed) return false;
        if (!producer.isClaimed) {
          throw new TypeError(
            `Cannot wait for room: this ${ring.kind} was released meanwhile`,
          );
        }
        return producer.room.has(producer.tail, need) || PENDING;
      },
    };
  }

  #notWaitable(what: string): TypeError {
    return new TypeError(
      `Cannot wait for ${what}: this ${this.#ring.kind} was created without { waitable: true }`,
    );
  }
}
