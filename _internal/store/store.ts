/**
 * A store is the shared memory behind a channel, and the calls on it that never
 * wait. Waiting, selecting and iterating are built once, on top of this.
 *
 * ```
 * line 1     READABLE (2)  WRITABLE (2)   wait points
 * line 2-9   a stop word, with the reason for closing
 * line 10..  the kind of store's own
 * ```
 *
 * @module
 */
import { Memory } from "../memory/memory.ts";
import { reasonText } from "../check.ts";
import type { Handle } from "../memory/handle.ts";
import { LINE_WORDS } from "../memory/layout.ts";
import { Region } from "../memory/region.ts";
import type { ShortLock } from "../wait/short_lock.ts";
import { STOP_WORDS, StopWord } from "../wait/stop_word.ts";
import { FinalWaitPoint } from "../wait/wait_point.ts";
import type { Packed } from "../codec/packed.ts";
import { QueueCoder, type Shape } from "./shape.ts";

export const READABLE = LINE_WORDS;
export const WRITABLE = LINE_WORDS + 2;
const REASON = 2 * LINE_WORDS;

/** The first word that a kind of store may use. It starts a line. */
export const BODY = REASON + STOP_WORDS;

/** What a take gives in place of a length or a count. */
export const EMPTY = -1;
export const CLOSED = -2;

/**
 * How long a call that never waits will wait for another thread to finish
 * copying an item, in milliseconds. Only a dead thread takes that long.
 */
const MAX_COPY_TIME = 500;

/**
 * Takes a store's lock. A `mayBlock` caller has no wait to be woken in, and must
 * not report "full" or "empty" just because the lock was held.
 */
export function enter(lock: ShortLock, mayBlock: boolean): boolean {
  return mayBlock ? lock.lockWithin(MAX_COPY_TIME) : lock.tryLockOrArm();
}

/** What every store has. */
export abstract class Store<T> {
  readonly kind: string;
  readonly capacity: number;
  readonly coder: QueueCoder<T>;
  readonly region: Region;
  /** Woken when a take, or a put, may have a new answer. */
  readonly readable: FinalWaitPoint;
  readonly writable: FinalWaitPoint;
  /** After an `EMPTY`: when an item will be due without any wake-up. */
  dueAt = Infinity;
  readonly #reason: StopWord;

  constructor(handle: Handle, kind: string = handle.kind) {
    const shape = handle.config as Shape;
    this.kind = kind;
    this.capacity = shape.capacity;
    this.coder = new QueueCoder(shape, "send");
    this.region = new Region(handle.buffer);
    this.readable = new FinalWaitPoint(Memory.of(handle), READABLE);
    this.writable = new FinalWaitPoint(Memory.of(handle), WRITABLE);
    this.#reason = new StopWord(Memory.of(handle).words, REASON);
  }

  abstract get closed(): boolean;

  /** Makes every later put fail, in one atomic step. */
  protected abstract seal(): void;

  get reason(): string | undefined {
    return this.closed ? this.#reason.reason() : undefined;
  }

  close(reason: unknown): void {
    this.#reason.stop(0, reason === undefined ? undefined : reasonText(reason));
    this.seal();
    this.readable.wakeEveryone();
    this.writable.wakeEveryone();
  }
}

/** A store that can be sent to. */
export interface Sink<T> extends Store<T> {
  /** Adds the coder's scratch. Gives false if full or closed. */
  put(length: number, mayBlock: boolean): boolean;
  /** Whether there is room. A rendezvous does not count the wait `token`. */
  canPut(length: number, token: number): boolean;
  /** Does what {@link putMany} does, faster. */
  putMany?(values: Packed<T>, start: number, mayBlock: boolean): number;
}

/** A store that can be received from. */
export interface Source<T> extends Store<T> {
  readonly length: number;
  /** Moves an item to the scratch: its length, `EMPTY` or `CLOSED`. */
  take(mayBlock: boolean): number;
  /** Whether a take would not be `EMPTY`, not counting the wait `token`. */
  canTake(token: number): boolean;
  /** Does what {@link takeMany} does, faster. */
  takeMany?(into: Packed<T>, most: number): void;
}

/** Adds the values from index `start` that fit, and gives their number. */
export function putMany<T>(
  sink: Sink<T>,
  values: Packed<T>,
  start: number,
  mayBlock: boolean,
): number {
  if (sink.putMany) return sink.putMany(values, start, mayBlock);
  let i = start;
  while (i < values.count && sink.put(values.load(i), mayBlock)) i++;
  return i - start;
}

/** Takes the ready items, up to `most`, into an empty batch. */
export function takeMany<T>(
  source: Source<T>,
  into: Packed<T>,
  most: number,
): void {
  if (source.takeMany) return source.takeMany(into, most);
  for (let length; into.count < most && (length = source.take(false)) >= 0;) {
    into.add(length);
  }
}
