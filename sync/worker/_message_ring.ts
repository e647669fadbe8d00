/**
 * Messages from one thread, which writes them in order and takes no lock. A
 * pool's tasks (_task_queue.ts) and each worker's answers (_answer_ring.ts) lie
 * in one of these. Those files say who reads a message, and when it is freed.
 *
 * A message has a position, which counts up and wraps, and lies in a slot:
 *
 * ```
 * LAP     the position of slot 0 when this slot was last posted
 * ID      what the message is about, such as a task
 * KIND    how the value is encoded (_message_coder.ts)
 * NOTE    a number for the caller's own use
 * PARCEL  the key of the value's parcel (_parcel.ts), or NO_PARCEL
 * LENGTH  the bytes of the value
 * PLACE   a value of up to 40 bytes itself. Otherwise its offset among the bytes
 *         that follow the slots, and how many of those it keeps in use. For a
 *         large value, its run in the overflow (_overflow.ts).
 * ```
 *
 * Storing LAP publishes a message, so a writer that is stopped has posted a whole
 * message or none. A reader polls the slot itself, and a small message then moves
 * only one cache line.
 *
 * @module
 */
import { ceilPowerOfTwo, struct } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import type { Region } from "../../_internal/memory/region.ts";
import {
  holdsError,
  type MessageCoder,
  type Opener,
} from "./_message_coder.ts";
import {
  largestInRing,
  NO_RUN,
  Overflow,
  type OverflowHandle,
  ringBytes,
} from "./_overflow.ts";

const { LAP, ID, KIND, NOTE, PARCEL, LENGTH, PLACE, END: SLOT_WORDS } = struct({
  LAP: 1,
  ID: 1,
  KIND: 1,
  NOTE: 1,
  PARCEL: 1,
  LENGTH: 1,
  PLACE: 10,
});

/** What is left of a cache line. */
const MAX_IN_SLOT = 40;

export interface RingShape {
  /** A power of two. */
  slots: number;
  /** The room for the values that lie neither in a slot nor in the overflow. */
  bytes: number;
  overflow: OverflowHandle | undefined;
}

/** The shape for at least `count` messages, of up to `maxValue` bytes each. */
export function ringShape(
  count: number,
  maxValue: number,
  overflow: OverflowHandle | undefined,
): RingShape {
  return { slots: ceilPowerOfTwo(count), bytes: ringBytes(maxValue), overflow };
}

export function ringWords({ slots, bytes }: RingShape): number {
  return slots * SLOT_WORDS + bytes / 4;
}

/** One thread's view of a ring: the writer's, or a reader's. */
export class MessageRing {
  readonly slots: number;
  /** The writer's: the position of its next message, and of its oldest. */
  tail: number;
  head: number;
  readonly #coder: MessageCoder;
  readonly #region: Region;
  readonly #words: Int32Array;
  readonly #firstSlot: number;
  readonly #firstByte: number;
  readonly #bytes: number;
  readonly #overflow: Overflow | undefined;
  readonly #largest: number;
  /** The writer's: where the next value goes, and how many bytes are in use. */
  #nextByte = 0;
  #usedBytes = 0;
  /** A reader's: the first word of the slot that it has selected. */
  #selected = 0;

  /** The ring lies from the word `start`. `coder` holds what is to be posted. */
  constructor(memory: Memory<RingShape>, start: number, coder: MessageCoder) {
    const { slots, bytes, overflow } = memory.config;
    this.slots = slots;
    // New memory reads as if the lap from position 0 had come and gone.
    this.tail = slots;
    this.head = slots;
    this.#coder = coder;
    this.#region = memory.region();
    this.#words = this.#region.words;
    this.#firstSlot = start;
    this.#firstByte = 4 * (start + slots * SLOT_WORDS);
    this.#bytes = bytes;
    this.#overflow = overflow && new Overflow(overflow);
    this.#largest = largestInRing(overflow);
  }

  /** The writer's: how many messages it has not freed. */
  get length(): number {
    return this.tail - this.head | 0;
  }

  /** Whether a value of `length` bytes goes in the overflow. */
  isLarge(length: number): boolean {
    return length > this.#largest;
  }

  /** The writer's: whether a value of `length` bytes has room. */
  hasRoom(length: number): boolean {
    if (this.length === this.slots) return false;
    if (length <= MAX_IN_SLOT) return true;
    return this.isLarge(length)
      ? this.#overflow!.hasRoom(length)
      : this.#usedBytes + this.#bytesFor(length) <= this.#bytes;
  }

  /**
   * Posts what the coder holds, for which there must be room. Gives false if
   * another ring has meanwhile taken the room in their overflow. `holder` names
   * this writer there.
   */
  post(id: number, note: number, parcelKey: number, holder?: number): boolean {
    const words = this.#words, coder = this.#coder, { length } = coder;
    const { tail } = this, slot = this.#slotAt(tail);
    if (length <= MAX_IN_SLOT) coder.write(this.#region, 4 * (slot + PLACE));
    else if (!this.isLarge(length)) this.#writeInRing(slot, length);
    else if (!this.#writeInOverflow(slot, length, holder)) return false;
    words[slot + ID] = id;
    words[slot + KIND] = coder.kind;
    words[slot + NOTE] = note;
    words[slot + PARCEL] = parcelKey;
    words[slot + LENGTH] = length;
    Atomics.store(words, slot + LAP, tail & -this.slots);
    this.tail = tail + 1 | 0;
    coder.release();
    return true;
  }

  /** The writer's: frees its oldest message, which nobody will read again. */
  freeOldest(): void {
    const slot = this.#slotAt(this.head), length = this.#words[slot + LENGTH]!;
    this.head = this.head + 1 | 0;
    if (length <= MAX_IN_SLOT || this.isLarge(length)) return;
    this.#usedBytes -= this.#words[slot + PLACE + 1]!;
    if (this.#usedBytes === 0) this.#nextByte = 0;
  }

  /**
   * How far beyond `position` the last message in its slot lies: 0 if it is that
   * very message, and less if that has yet to be posted.
   */
  leadAt(position: number): number {
    const lap = Atomics.load(this.#words, this.#slotAt(position) + LAP);
    return lap - (position & -this.slots) | 0;
  }

  /** Makes the calls below refer to a message, which must be posted and not freed. */
  select(position: number): void {
    this.#selected = this.#slotAt(position);
  }

  get id(): number {
    return this.#words[this.#selected + ID]!;
  }

  get note(): number {
    return this.#words[this.#selected + NOTE]!;
  }

  get parcelKey(): number {
    return this.#words[this.#selected + PARCEL]!;
  }

  /** Whether it holds an error. */
  get threw(): boolean {
    return holdsError(this.#words[this.#selected + KIND]!);
  }

  /** The value, or the error, of a message that has no parcel. */
  open(): unknown {
    const words = this.#words, slot = this.#selected;
    const length = words[slot + LENGTH]!;
    return this.#coder.decode(
      words[slot + KIND]!,
      this.#regionOf(length),
      this.#offsetOf(slot, length),
      length,
      undefined,
    );
  }

  /** Copies a message that has a parcel, to open it later. */
  openLater(): Opener {
    const words = this.#words, slot = this.#selected;
    const length = words[slot + LENGTH]!;
    return this.#coder.decodeLater(
      words[slot + KIND]!,
      this.#regionOf(length),
      this.#offsetOf(slot, length),
      length,
    );
  }

  /** Frees its room in the overflow, if it has any. Call this once a message. */
  freeRun(): void {
    const words = this.#words, slot = this.#selected;
    if (!this.isLarge(words[slot + LENGTH]!)) return;
    this.#overflow!.free(words[slot + PLACE]!);
  }

  /** Frees the room in the overflow that a writer has, which will post no more. */
  freeRunsOf(holder: number): void {
    this.#overflow?.freeAllOf(holder);
  }

  #slotAt(position: number): number {
    return this.#firstSlot + (position & this.slots - 1) * SLOT_WORDS;
  }

  #regionOf(length: number): Region {
    return this.isLarge(length) ? this.#overflow!.region : this.#region;
  }

  #offsetOf(slot: number, length: number): number {
    if (length <= MAX_IN_SLOT) return 4 * (slot + PLACE);
    const place = this.#words[slot + PLACE]!;
    return this.isLarge(length) ? this.#overflow!.offsetOf(place) : place;
  }

  /** A value is never split, so it also uses up an end that is too short for it. */
  #bytesFor(length: number): number {
    const size = length + 7 & ~7, end = this.#bytes - this.#nextByte;
    return size <= end ? size : end + size;
  }

  #writeInRing(slot: number, length: number): void {
    const size = length + 7 & ~7, used = this.#bytesFor(length);
    const start = size <= this.#bytes - this.#nextByte ? this.#nextByte : 0;
    this.#coder.write(this.#region, this.#firstByte + start);
    this.#words[slot + PLACE] = this.#firstByte + start;
    this.#words[slot + PLACE + 1] = used;
    this.#nextByte = start + size;
    this.#usedBytes += used;
  }

  #writeInOverflow(slot: number, length: number, holder?: number): boolean {
    const overflow = this.#overflow!, run = overflow.tryClaim(length, holder);
    if (run === NO_RUN) return false;
    this.#coder.write(overflow.region, overflow.offsetOf(run));
    this.#words[slot + PLACE] = run;
    return true;
  }
}
