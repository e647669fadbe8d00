/**
 * A store of capacity 0: a send succeeds only together with a receive.
 *
 * One waiting sender posts an OFFER, with its value, and one waiting receiver
 * a REQUEST; further waiters post when those are gone. A posting is a token
 * and a case number (_token.ts). The partner claims the token under the lock:
 * a receiver then has the offered value, and a sender leaves its own DELIVERED.
 *
 * Any receiver may take a delivered value, so one that dies strands nothing.
 * The receiver it was meant for then just waits on.
 *
 * @module
 */
import { sizeOf } from "../../_internal/codec/coder.ts";
import { layout } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import type { Hub } from "../../_internal/wait/hub.ts";
import type { Shape } from "../../_internal/store/shape.ts";
import {
  BODY,
  CLOSED,
  EMPTY,
  enter,
  type Sink,
  type Source,
  Store,
} from "../../_internal/store/store.ts";
import { claimToken, isOpen } from "./_token.ts";

const { LOCK, SEALED, DELIVERED, LENGTH, OFFER, REQUEST, END: VALUE } = layout([
  {
    LOCK: SHORT_LOCK_WORDS,
    SEALED: 1,
    DELIVERED: 1,
    LENGTH: 1,
    OFFER: 2,
    REQUEST: 2,
  },
], BODY);

const VALUE_AT = 4 * VALUE;

/** The words of the memory. */
export function rendezvousWords({ type, byteCapacity }: Shape): number {
  return VALUE + Math.ceil((byteCapacity || sizeOf(type)) / 4);
}

/** One object's view of the store. */
export class RendezvousStore<T> extends Store<T> implements Sink<T>, Source<T> {
  readonly hub: Hub;
  readonly #words: Int32Array;
  readonly #lock: ShortLock;

  constructor(memory: Memory<Shape>) {
    super(memory);
    this.hub = this.readable.hub;
    this.#words = this.region.words;
    this.#lock = new ShortLock(memory, LOCK);
  }

  get length(): number {
    return 0;
  }

  get closed(): boolean {
    return Atomics.load(this.#words, SEALED) !== 0;
  }

  put(length: number, mayBlock: boolean): boolean {
    const words = this.#words;
    if (Atomics.load(words, REQUEST) === 0) return false;
    if (!enter(this.#lock, mayBlock)) return false;
    const may = !this.closed && words[DELIVERED] === 0 && words[REQUEST] !== 0;
    const sent = may && this.#claim(REQUEST);
    if (sent) {
      // This displaces the offer of a select that both sends and receives.
      Atomics.store(words, OFFER, 0);
      this.#write(length);
      Atomics.store(words, DELIVERED, 1);
    }
    this.#leave(may);
    return sent;
  }

  take(mayBlock: boolean): number {
    const words = this.#words;
    if (!enter(this.#lock, mayBlock)) return EMPTY;
    const closed = this.closed;
    const offered = !closed && words[OFFER] !== 0;
    let result = closed ? CLOSED : EMPTY;
    if (words[DELIVERED] !== 0 || offered && this.#claim(OFFER)) {
      result = words[LENGTH]!;
      this.coder.reserve(result);
      this.coder.read(this.region, VALUE_AT, result);
      Atomics.store(words, DELIVERED, 0);
    }
    this.#leave(offered || result >= 0);
    return result;
  }

  canPut(_length: number, own: number): boolean {
    return Atomics.load(this.#words, DELIVERED) === 0 &&
      this.#posted(REQUEST, own) && this.#lock.isFreeOrArm();
  }

  canTake(own: number): boolean {
    const ready = Atomics.load(this.#words, DELIVERED) !== 0 ||
      this.#posted(OFFER, own) || this.closed;
    return ready && this.#lock.isFreeOrArm();
  }

  /**
   * Posts a case of a wait if its place is free: a send of the value that
   * `load` puts in the scratch, or else a receive. It posts nothing opposite
   * another wait's posting, or both might withdraw to claim each other.
   */
  post(token: number, index: number, load?: () => number): void {
    const [mine, theirs] = load ? [OFFER, REQUEST] : [REQUEST, OFFER];
    if (!this.#vacant(mine) || !enter(this.#lock, false)) return;
    const posting = this.#vacant(mine) && !this.#posted(theirs, token);
    if (posting) {
      if (load) this.#write(load());
      this.#words[mine + 1] = index;
      Atomics.store(this.#words, mine, token);
    }
    this.#leave(posting);
  }

  /** Tells all waiters that a posting has come or gone. */
  changed(): void {
    this.readable.wake();
    this.writable.wake();
  }

  protected seal(): void {
    Atomics.store(this.#words, SEALED, 1);
  }

  #posted(place: number, except: number): boolean {
    const token = Atomics.load(this.#words, place);
    return token !== except && isOpen(this.hub, token);
  }

  #vacant(place: number): boolean {
    return Atomics.load(this.#words, DELIVERED) === 0 &&
      !this.#posted(place, 0);
  }

  #claim(place: number): boolean {
    const token = Atomics.exchange(this.#words, place, 0);
    return claimToken(this.hub, token, this.#words[place + 1]!);
  }

  #write(length: number): void {
    this.#words[LENGTH] = length;
    this.coder.write(this.region, VALUE_AT, length);
  }

  #leave(changed: boolean): void {
    this.#lock.unlock();
    if (changed) this.changed();
  }
}
