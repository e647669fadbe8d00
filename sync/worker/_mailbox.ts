/**
 * Messages between a worker and its callers, in shared memory: a channel of
 * bytes, each item a header and an encoded value.
 *
 * ```
 * item   ID  KIND  LENGTH  the value, unless it is in the overflow
 * overflow  line 1: BUSY;  line 2..: one large value
 * ```
 *
 * A ring that could hold the largest value would in time be touched all the way
 * round by small ones. So the ring is small, and large values pass one at a
 * time through an overflow, whose pages cost nothing until they are used.
 *
 * @module
 */
import type { TypedHandle } from "../../_internal/memory/handle.ts";
import { layout, struct } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import type { Region } from "../../_internal/memory/region.ts";
import type { Shape } from "../../_internal/store/shape.ts";
import { checkInteger } from "../../_internal/check.ts";
import { Coder } from "../../_internal/codec/coder.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import { FifoStore, fifoWords } from "../../_internal/store/fifo_store.ts";
import { CLOSED, EMPTY } from "../../_internal/store/store.ts";
import {
  describeError,
  type ErrorData,
  MAX_ERROR_BYTES,
  rebuildError,
} from "./_errors.ts";

/** The kinds of message. All from `THREW` on carry an error. */
const VALUE = 0;
export const NOTHING = 1;
export const THREW = 2;
export const DIED = 3;
export const NOT_LOADED = 4;

/** The header is padded, so that the value starts at a multiple of 8. */
const { ID, KIND, LENGTH, END } = struct({ ID: 1, KIND: 1, LENGTH: 1, PAD: 1 });
const HEADER_BYTES = 4 * END;

const { BUSY, END: OVERFLOW_VALUE } = layout([{ BUSY: 1 }]);
const OVERFLOW_AT = 4 * OVERFLOW_VALUE;

/** The largest value that goes in the ring, where there is an overflow. */
const MAX_INLINE = 2 ** 20;

interface Config extends Shape {
  maxValue: number;
  overflow: TypedHandle<undefined> | undefined;
}

/** How a mailbox travels to another thread. */
export type MailboxHandle = TypedHandle<Config>;

/** A message that is waiting for room, with its own copy of the value. */
export interface SavedMessage {
  kind: number;
  bytes: Uint8Array;
}

/** Checks the `byteCapacity` option of the classes that use mailboxes. */
export function checkByteCapacity(action: string, bytes: number): number {
  return checkInteger(action, "byteCapacity", bytes, 1, 2 ** 30);
}

/** A mailbox for `capacity` messages, with values of up to `maxValue` bytes. */
export function createMailbox(
  capacity: number,
  maxValue: number,
): MailboxHandle {
  const inline = Math.min(Math.max(maxValue, MAX_ERROR_BYTES), MAX_INLINE);
  const large = maxValue > MAX_INLINE;
  const overflowPlan = {
    words: OVERFLOW_VALUE + maxValue / 4,
    config: undefined,
  };
  const config: Config = {
    type: "bytes",
    capacity,
    byteCapacity: (large ? 2 : 1) * inline + capacity * HEADER_BYTES,
    maxValue,
    overflow: large
      ? Memory.allocate("Overflow", overflowPlan).handle
      : undefined,
  };
  return Memory.allocate("Mailbox", { words: fifoWords(config), config })
    .handle;
}

/**
 * One object's view of a mailbox. A message is first staged, and then posted;
 * or taken, and then opened.
 */
export class Mailbox {
  readonly store: FifoStore<Uint8Array>;
  /** Of the message that was last staged or taken. */
  id = 0;
  kind = NOTHING;
  readonly #values: Coder<unknown>;
  readonly #errors = new Coder<ErrorData>("json", "throw");
  readonly #overflow: Region | undefined;
  #length = 0;

  /** `verb` completes "Cannot …", for a value that is refused. */
  constructor(
    handle: MailboxHandle,
    type: Coder<unknown>["type"],
    verb: string,
  ) {
    const { maxValue, overflow } = handle.config;
    this.store = new FifoStore(Memory.of(handle), { viaScratch: true });
    this.#values = new Coder(type, verb, { limit: maxValue });
    this.#overflow = overflow && Memory.of(overflow).region();
  }

  /** Stages a value, or `undefined`. Throws if it is refused. */
  stage(value: unknown): void {
    const length = value === undefined ? 0 : this.#values.encode(value);
    this.kind = value === undefined ? NOTHING : VALUE;
    this.#length = length;
  }

  stageError(error: unknown, kind: number = THREW): void {
    this.#length = this.#errors.encode(describeError(error));
    this.kind = kind;
  }

  /** Stages a call's result, or the error for a result that is refused. */
  stageResult(value: unknown): void {
    try {
      this.stage(value);
    } catch (error) {
      this.stageError(error);
    }
  }

  /** A copy of what is staged. */
  save(): SavedMessage {
    return {
      kind: this.kind,
      bytes: this.kind === NOTHING
        ? new Uint8Array(0)
        : this.#coder.save(this.#length),
    };
  }

  /** Posts a saved message. Gives false if there is no room, or it is closed. */
  postSaved(
    id: number,
    { kind, bytes }: SavedMessage,
    mayBlock = false,
  ): boolean {
    const large = bytes.length > MAX_INLINE;
    if (!this.store.canPut(HEADER_BYTES + (large ? 0 : bytes.length))) {
      return false;
    }
    if (large && Atomics.load(this.#overflow!.words, BUSY) !== 0) return false;
    this.kind = kind;
    this.#length = this.#coder.restore(bytes);
    return this.post(id, mayBlock);
  }

  /** Posts what is staged. Gives false if there is no room, or it is closed. */
  post(id: number, mayBlock = false): boolean {
    const { store } = this, length = this.#length, large = length > MAX_INLINE;
    const size = HEADER_BYTES + (large ? 0 : length);
    store.coder.reserve(size);
    const { scratch } = store.coder;
    scratch.words[ID] = id;
    scratch.words[KIND] = this.kind;
    scratch.words[LENGTH] = length;
    if (!large) {
      this.#coder.write(scratch, HEADER_BYTES, length);
      return store.put(size, mayBlock);
    }
    const overflow = this.#overflow!;
    if (
      !store.canPut(size) || Atomics.exchange(overflow.words, BUSY, 1) !== 0
    ) {
      return false;
    }
    this.#coder.write(overflow, OVERFLOW_AT, length);
    if (store.put(size, true)) return true;
    this.#freeOverflow();
    return false;
  }

  /** Takes a message: 0, or else the store's `EMPTY` or `CLOSED`. */
  take(): number {
    const outcome = this.store.take();
    if (outcome < 0) return outcome;
    const { scratch } = this.store.coder;
    this.id = scratch.words[ID]!;
    this.kind = scratch.words[KIND]!;
    const length = scratch.words[LENGTH]!, coder = this.#coder;
    this.#length = length;
    coder.reserve(length);
    if (length <= MAX_INLINE) coder.read(scratch, HEADER_BYTES, length);
    else {
      coder.read(this.#overflow!, OVERFLOW_AT, length);
      this.#freeOverflow();
    }
    return 0;
  }

  /** The value, or the error, of the message that was taken. */
  open(): unknown {
    if (this.kind === NOTHING) return undefined;
    if (this.kind === VALUE) return this.#values.decode(this.#length);
    return rebuildError(this.#errors.decode(this.#length));
  }

  get #coder(): Coder<unknown> {
    return this.kind < THREW ? this.#values : this.#errors;
  }

  #freeOverflow(): void {
    Atomics.store(this.#overflow!.words, BUSY, 0);
    this.store.writable.wake();
  }
}

/** A wait that posts what is staged now. It gives false if the box closes. */
export function postWait(
  name: string,
  box: Mailbox,
  id: number,
): Wait<boolean> {
  const message = box.save();
  return {
    name,
    points: [box.store.writable],
    attempt: () =>
      box.postSaved(id, message) || (box.store.closed ? false : PENDING),
  };
}

/** Posts what is staged, and blocks for room if it must. */
export function postSync(box: Mailbox, id: number): void {
  if (!box.post(id)) waitSync({ ...postWait("post", box, id), brief: true });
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
