/**
 * A store is the shared memory behind a channel, and the calls on it that never
 * wait. Waiting, selecting and iterating are built once, on top of this.
 *
 * @module
 */
import { reasonText } from "../check.ts";
import { Coder, type CoderOptions } from "../codec/coder.ts";
import type { Packed } from "../codec/packed.ts";
import { layout } from "../memory/layout.ts";
import type { Memory } from "../memory/memory.ts";
import type { Region } from "../memory/region.ts";
import type { ShortLock } from "../wait/short_lock.ts";
import { STOP_WORDS, StopWord } from "../wait/stop_word.ts";
import {
  FINAL_POINT_WORDS,
  FinalWaitPoint,
  type WaitPoint,
} from "../wait/wait_point.ts";
import type { Shape } from "./shape.ts";

/** Each kind of store continues this layout, from `BODY`. */
export const { READABLE, WRITABLE, REASON, END: BODY } = layout([{
  READABLE: FINAL_POINT_WORDS,
  WRITABLE: FINAL_POINT_WORDS,
  /** A stop word, with the reason for closing. */
  REASON: STOP_WORDS,
}]);

/** What a take gives in place of a length. */
export const EMPTY = -1;
export const CLOSED = -2;

/** About what a send or a receive takes, in nanoseconds, for a `Pacer`. */
export const ITEM_COST = 40;

/**
 * How long a call that never waits will wait for another thread to finish
 * copying an item, in milliseconds. Only a dead thread takes that long.
 */
export const MAX_COPY_TIME = 500;

/**
 * Takes a store's lock, and gives whether it did. A try call passes `mayBlock`,
 * since it must not report "full" or "empty" just because the lock was held. A
 * waiting call does not: the unlock wakes it, and its timeout stays on time.
 */
export function enter(lock: ShortLock, mayBlock: boolean): boolean {
  return mayBlock ? lock.lockWithin(MAX_COPY_TIME) : lock.tryLockOrArm();
}

/** What every store has. */
export abstract class Store<T> {
  /** The name of the class, for messages. */
  readonly kind: string;
  // Why these two are `declare`d: see _internal/constant_field.ts.
  declare readonly capacity: number;
  declare readonly coder: Coder<T>;
  readonly region: Region;
  /** Woken when a take, or a put, may have a new answer. */
  readonly readable: FinalWaitPoint;
  readonly writable: FinalWaitPoint;
  /** After an `EMPTY`: when an item will be due without any wake-up. */
  dueAt = Infinity;
  readonly #reason: StopWord;

  constructor(
    memory: Memory<Shape>,
    { kind = memory.handle.kind, viaScratch = false }:
      & { kind?: string }
      & Pick<CoderOptions, "viaScratch"> = {},
  ) {
    const { type, capacity, byteCapacity } = memory.config;
    this.kind = kind;
    this.capacity = capacity;
    this.coder = new Coder(type, "send", { limit: byteCapacity, viaScratch });
    this.region = memory.region();
    this.readable = new FinalWaitPoint(memory, READABLE);
    this.writable = new FinalWaitPoint(memory, WRITABLE);
    this.#reason = new StopWord(memory, REASON);
  }

  abstract get closed(): boolean;

  /** Changes whenever a put or a take may have a new answer. */
  abstract get version(): number;

  /** Makes every later put fail, in one atomic step. */
  protected abstract seal(): void;

  /** For a take that gives `EMPTY`: an item may be due at `time`. */
  protected setDue(time: number): void {
    this.dueAt = time;
    this.readable.expect(time);
  }

  /** For a put that finds no room beside `count` items. Gives false. */
  protected refuse(count: number): false {
    // If only bytes are short, a smaller item that waits behind this one may fit.
    if (count < this.capacity) this.writable.passTurn();
    return false;
  }

  get reason(): string | undefined {
    return this.closed ? this.#reason.reason() : undefined;
  }

  close(reason: unknown): void {
    // The reason goes first, so that whoever sees the seal can read it.
    this.#reason.stop(0, reason === undefined ? undefined : reasonText(reason));
    this.seal();
    this.readable.wakeEveryone();
    this.writable.wakeEveryone();
  }
}

/** A store that can be sent to. */
export interface Sink<T> extends Store<T> {
  /** Adds the value that the coder holds. Gives false if full or closed. */
  put(length: number, mayBlock: boolean): boolean;
  /** Does what {@link putMany} does, faster. */
  putMany?(values: Packed<T>, start: number, mayBlock: boolean): number;
}

/** A store that can be received from. */
export interface Source<T> extends Store<T> {
  readonly length: number;
  /** Woken in place of `readable` when this view alone is closed. */
  readonly left?: WaitPoint;
  /** Armed by a take that may not block and finds a lock held. The unlock wakes it. */
  readonly unlocked?: WaitPoint;
  /** Moves an item to the coder, and gives its length, `EMPTY` or `CLOSED`. */
  take(mayBlock: boolean): number;
  /** Takes the ready items, up to `most`, into an empty batch in one step. */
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
