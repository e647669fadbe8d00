/**
 * Messages between a worker and its callers, in shared memory. A mailbox is a
 * channel of bytes, in which each item is a header and an encoded value:
 *
 * ```
 * ID      what the message is about, such as a task
 * KIND    how the value is encoded (_message_coder.ts)
 * NOTE    a number for the caller's own use
 * PARCEL  the key of the value's parcel (_parcel.ts), or NO_PARCEL
 * LENGTH  the bytes of the value
 * RUN     where a large value lies (_overflow.ts), or NO_RUN if it follows here
 * ```
 *
 * @module
 */
import { checkInteger } from "../../_internal/check.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { Handle, TypedHandle } from "../../_internal/memory/handle.ts";
import { struct } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import type { Region } from "../../_internal/memory/region.ts";
import { FifoStore, fifoWords } from "../../_internal/store/fifo_store.ts";
import type { Shape } from "../../_internal/store/shape.ts";
import { CLOSED, EMPTY } from "../../_internal/store/store.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import { createKeyLists, KeyLists } from "./_key_lists.ts";
import {
  holdsError,
  MessageCoder,
  type Opener,
  type SavedValue,
} from "./_message_coder.ts";
import {
  createOverflow,
  largestInRing,
  NO_RUN,
  Overflow,
  type OverflowHandle,
  ringBytes,
} from "./_overflow.ts";
import { markOf } from "./_parcel.ts";

const { ID, KIND, NOTE, PARCEL, LENGTH, RUN, END } = struct({
  ID: 1,
  KIND: 1,
  NOTE: 1,
  PARCEL: 1,
  LENGTH: 1,
  RUN: 1,
});

/** A multiple of 8, as the start of a value must be. */
const HEADER_BYTES = 4 * END;

/** The parcel key of a message that has no parcel. */
export const NO_PARCEL = 0;

interface Config extends Shape {
  maxValue: number;
  keyLists: Handle;
  overflow: OverflowHandle | undefined;
}

/** How a mailbox travels to another thread. */
export type MailboxHandle = TypedHandle<Config>;

export type { Opener };

/** Checks the `byteCapacity` option of the classes that use mailboxes. */
export function checkByteCapacity(action: string, bytes: number): number {
  return checkInteger(action, "byteCapacity", bytes, 1, 2 ** 30);
}

/** A mailbox for `capacity` messages, with values of up to `maxValue` bytes. */
export function createMailbox(
  capacity: number,
  maxValue: number,
): MailboxHandle {
  const config: Config = {
    type: "bytes",
    capacity,
    byteCapacity: ringBytes(maxValue) + capacity * HEADER_BYTES,
    maxValue,
    keyLists: createKeyLists(),
    overflow: createOverflow(maxValue),
  };
  return Memory.allocate("Mailbox", { words: fifoWords(config), config })
    .handle;
}

/**
 * One object's view of a mailbox. To send, stage a value and post it. To
 * receive, take a message and open it. No other call may come between the two.
 */
export class Mailbox {
  readonly store: FifoStore<Uint8Array>;
  /** Holds the staged value. */
  readonly staged: MessageCoder;
  /** The header of the message that was last taken. */
  id = 0;
  note = 0;
  parcelKey = NO_PARCEL;
  #kind = 0;
  #length = 0;
  /** The chunks of that message, until they are freed. */
  #run = NO_RUN;
  readonly #overflow: Overflow | undefined;
  /** A longer value goes in the overflow. */
  readonly #maxInRing: number;

  /** `verb` completes "Cannot …", for a value that is refused. */
  constructor(handle: MailboxHandle, type: ElementType, verb: string) {
    const { maxValue, keyLists, overflow } = handle.config;
    this.store = new FifoStore(Memory.of(handle), { viaScratch: true });
    this.staged = new MessageCoder(
      type,
      verb,
      maxValue,
      new KeyLists(keyLists),
    );
    this.#overflow = overflow && new Overflow(overflow);
    this.#maxInRing = largestInRing(overflow);
  }

  /** Stages a value, or `undefined`. Throws if it is refused. */
  stage(value: unknown, transfer?: readonly object[]): void {
    this.staged.encode(value, transfer ?? markOf(value));
  }

  /** Stages anything that was thrown. */
  stageError(error: unknown): void {
    this.staged.encodeError(error);
  }

  /**
   * Whether a value of `length` bytes would be posted. If not, a wake-up comes
   * from `store.writable`, or from the store's lock if that was in the way.
   */
  hasRoom(length: number): boolean {
    return length <= this.#maxInRing
      ? this.store.canPut(HEADER_BYTES + length)
      : this.store.canPut(HEADER_BYTES) && this.#overflow!.hasRoom(length);
  }

  /**
   * Posts what is staged. Gives false if there is no room, or it is closed.
   * `mayBlock` says to wait for another thread that is in the middle of a post.
   */
  post(id: number, mayBlock = false, note = 0, parcelKey = NO_PARCEL): boolean {
    const { store, staged } = this, { length } = staged;
    const isLarge = length > this.#maxInRing;
    const size = HEADER_BYTES + (isLarge ? 0 : length);
    store.coder.reserve(size);
    const { scratch } = store.coder, header = scratch.words;
    header[ID] = id;
    header[KIND] = staged.kind;
    header[NOTE] = note;
    header[PARCEL] = parcelKey;
    header[LENGTH] = length;
    header[RUN] = NO_RUN;
    if (!isLarge) staged.write(scratch, HEADER_BYTES);
    const posted = isLarge
      ? this.#postLarge(header)
      : store.put(size, mayBlock);
    if (posted) staged.release();
    return posted;
  }

  /** Stages a saved value if there is room for it, and says whether there is. */
  tryRestage(saved: SavedValue): boolean {
    // Asking first spares a copy at each attempt that fails.
    if (!this.hasRoom(saved.bytes.length)) return false;
    this.staged.restore(saved);
    return true;
  }

  /** Takes a message: 0, or else the store's `EMPTY` or `CLOSED`. */
  take(): number {
    this.drop();
    const outcome = this.store.take();
    if (outcome < 0) return outcome;
    const header = this.store.coder.scratch.words;
    this.id = header[ID]!;
    this.#kind = header[KIND]!;
    this.note = header[NOTE]!;
    this.parcelKey = header[PARCEL]!;
    this.#length = header[LENGTH]!;
    this.#run = header[RUN]!;
    return 0;
  }

  /** Whether the message that was taken holds an error. */
  get threw(): boolean {
    return holdsError(this.#kind);
  }

  /** The value, or the error, of a message that was taken and has no parcel. */
  open(): unknown {
    const from = this.#valueRegion, offset = this.#valueOffset;
    try {
      return this.staged.decode(
        this.#kind,
        from,
        offset,
        this.#length,
        undefined,
      );
    } finally {
      this.drop();
    }
  }

  /** Copies a message that was taken and has a parcel, to open it later. */
  openLater(): Opener {
    const from = this.#valueRegion, offset = this.#valueOffset;
    const open = this.staged.decodeLater(
      this.#kind,
      from,
      offset,
      this.#length,
    );
    this.drop();
    return open;
  }

  /** Frees the room of a message that was taken. Opening it does so too. */
  drop(): void {
    if (this.#run === NO_RUN) return;
    this.#free(this.#run);
    this.#run = NO_RUN;
  }

  get #valueRegion(): Region {
    return this.#run === NO_RUN
      ? this.store.coder.scratch
      : this.#overflow!.region;
  }

  get #valueOffset(): number {
    return this.#run === NO_RUN
      ? HEADER_BYTES
      : this.#overflow!.offsetOf(this.#run);
  }

  #postLarge(header: Int32Array): boolean {
    const { store, staged } = this, overflow = this.#overflow!;
    if (!store.canPut(HEADER_BYTES)) return false;
    const run = overflow.tryClaim(staged.length);
    if (run === NO_RUN) return false;
    // These plain writes come before the put, which publishes them.
    staged.write(overflow.region, overflow.offsetOf(run));
    header[RUN] = run;
    if (store.put(HEADER_BYTES, true)) return true;
    this.#free(run);
    return false;
  }

  #free(run: number): void {
    this.#overflow!.free(run);
    // A poster that found no room in the overflow waits at the store's point.
    this.store.writable.wake();
  }
}

/** A wait that posts what is staged now. It gives false if the box closes. */
export function postWait(
  box: Mailbox,
  id: number,
  note?: number,
  parcelKey?: number,
): Wait<boolean> {
  const saved = box.staged.save();
  return {
    name: "post",
    points: [box.store.writable],
    attempt() {
      if (box.tryRestage(saved) && box.post(id, false, note, parcelKey)) {
        return true;
      }
      return box.store.closed ? false : PENDING;
    },
  };
}

/** Posts what is staged, and blocks for room if it must. */
export function postSync(
  box: Mailbox,
  id: number,
  note?: number,
  parcelKey?: number,
): void {
  if (box.post(id, false, note, parcelKey)) return;
  waitSync({ ...postWait(box, id, note, parcelKey), brief: true });
}

/** A wait that takes a message. It gives false once closed and drained. */
export function takeWait(box: Mailbox, stopped: () => boolean): Wait<boolean> {
  return {
    name: "take",
    points: [box.store.readable],
    attempt() {
      const outcome = stopped() ? CLOSED : box.take();
      return outcome === EMPTY ? PENDING : outcome !== CLOSED;
    },
  };
}
