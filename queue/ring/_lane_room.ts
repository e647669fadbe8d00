/**
 * What a lane's producer knows of the room in it, and what it last found no room
 * for. Every `tail` here is the producer's, counting staged items.
 *
 * @module
 */
import { Pacer } from "../../_internal/store/pacer.ts";
import { NO_ROOM } from "../../_internal/store/slots.ts";
import { countIn, HEADER, type Lane } from "./_lane.ts";

const { CONSUMER, FREED } = HEADER;

/** The room that one call takes. The bytes count only for items of any length. */
export interface Need {
  items: number;
  bytes: number;
  /** The bytes that round each item of a batch up to a multiple of 8. */
  padding: number;
  /** Whether the bytes must lie in one piece. */
  isWhole: boolean;
}

const ONE_SLOT: Need = { items: 1, bytes: 0, padding: 0, isWhole: false };

/** One producer's view. It loads FREED only when the last load is not enough. */
export class LaneRoom {
  /** The count in FREED, as last loaded. */
  freed = 0;
  /** The item for which there was no slot, as of that load. */
  end = 0;
  readonly #lane: Lane<unknown>;
  readonly #pacer: Pacer;
  /** A sealed lane has no room, whatever is freed. */
  #isSealed = false;
  /** The last call that found no room. It is reused, so polling allocates nothing. */
  readonly #refused: Need = { ...ONE_SLOT };
  /** The tail at that call. Once an item is added, the refusal is out of date. */
  #refusedAt = 0;

  constructor(lane: Lane<unknown>) {
    this.#lane = lane;
    this.#pacer = new Pacer(lane.capacity, lane.itemCost);
  }

  /** Forgets all that it knew. */
  reset(tail: number, isSealed: boolean): void {
    this.end = tail;
    this.#isSealed = isSealed;
    this.refuse(tail, 1, 0);
  }

  /** Whether one item of `length` bytes fits. Notes a refusal. */
  admits(tail: number, length: number): boolean {
    const { slots } = this.#lane;
    if (tail !== this.end && slots.fits(this.freed, tail, length)) return true;
    this.#load(tail);
    if (tail !== this.end && slots.fits(this.freed, tail, length)) return true;
    this.refuse(tail, 1, length);
    return false;
  }

  /** How many more items there are slots for, if that is under `wanted`. */
  slotsFor(tail: number, wanted: number): number {
    if ((this.end - tail | 0) < wanted) this.#load(tail);
    return Math.min(wanted, this.end - tail | 0);
  }

  /** The longest item that fits now. */
  bytesFree(tail: number): number {
    this.#load(tail);
    return this.#lane.slots.room(this.freed, tail);
  }

  /** Where the next item can have `length` bytes in one piece, or `NO_ROOM`. */
  placeWhole(tail: number, length: number): number {
    const { slots } = this.#lane;
    const at = slots.placeWhole(this.freed, tail, length);
    if (at !== NO_ROOM) return at;
    this.#load(tail);
    return slots.placeWhole(this.freed, tail, length);
  }

  /** Whether there is room for `need`. */
  has(tail: number, { items, bytes, padding, isWhole }: Need): boolean {
    if (this.slotsFor(tail, items) < items) return false;
    const { coder, slots } = this.#lane;
    if (coder.size > 0) return true;
    if (isWhole) return this.placeWhole(tail, bytes) !== NO_ROOM;
    if (bytes <= slots.room(this.freed, tail, padding)) return true;
    this.#load(tail);
    return bytes <= slots.room(this.freed, tail, padding);
  }

  /** Notes what a call found no room for. */
  refuse(tail: number, items: number, bytes: number, padding = 0): void {
    const refused = this.#refused;
    refused.items = items;
    refused.bytes = bytes;
    refused.padding = padding;
    refused.isWhole = false;
    this.#refusedAt = tail;
  }

  /** As {@link refuse}, for a reservation. */
  refuseWhole(tail: number, bytes: number): void {
    this.refuse(tail, 1, bytes);
    this.#refused.isWhole = true;
  }

  /** What a wait for room is for: the call just refused, or else one slot. */
  need(tail: number): Need {
    return tail === this.#refusedAt ? { ...this.#refused } : ONE_SLOT;
  }

  #load(tail: number): void {
    if (this.#isSealed) return;
    const lane = this.#lane, pacer = this.#pacer;
    pacer.wait();
    // This load orders the consumer's reads of the slots before their reuse.
    const freed = countIn(Atomics.load(lane.words, FREED), tail);
    const room = Math.min(
      lane.head(freed) + lane.capacity - tail | 0,
      freed + lane.usableSlots - tail | 0,
    );
    const found = room - (this.end - tail | 0);
    this.freed = freed;
    if (found > 0) this.end = tail + room | 0;
    if (pacer.note(found) && lane.isRemote(CONSUMER)) pacer.holdOff();
  }
}
