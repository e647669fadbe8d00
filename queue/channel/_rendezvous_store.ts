/**
 * A store of capacity 0: a send succeeds only together with a receive.
 *
 * One waiting sender posts an OFFER, with its value, and one waiting receiver a
 * REQUEST. Further waiters post when those are gone. A partner claims a posting:
 * a receiver copies the offered value, and a sender leaves its own for the
 * receiver to collect, with that receiver's name in DELIVERED. Values are written
 * and postings made under a lock.
 *
 * A posting is 0 for none, or one of two kinds of name:
 *
 * - A negative one stands for a lone send or receive. Whoever swaps it for 0
 *   decides the outcome: a partner claims it, or its owner withdraws it.
 * - A positive one is the token of a select, which decides instead (_token.ts).
 *
 * A delivered value belongs to its receiver. Only if that has given it back, has
 * ended, or has left it for so long that it must be dead, may another take it. Meanwhile
 * offers still pass, since the two values lie at opposite ends of their space.
 *
 * A posting is void once its thread has ended, except for a lone offer, which is
 * whole and can still be received.
 *
 * @module
 */
import { sizeOf } from "../../_internal/codec/coder.ts";
import {
  layout,
  MAX_BYTES,
  roundUp,
  struct,
  wide,
} from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import type { Shape } from "../../_internal/store/shape.ts";
import {
  BODY,
  CLOSED,
  EMPTY,
  enter,
  MAX_COPY_TIME,
  type Sink,
  type Source,
  Store,
} from "../../_internal/store/store.ts";
import { now } from "../../_internal/wait/clock.ts";
import type { Hub } from "../../_internal/wait/hub.ts";
import { CHECK_EVERY, RunningTime } from "../../_internal/wait/running_time.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import { type Parking, PENDING } from "../../_internal/wait/wait.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitOnLiving } from "../../_internal/wait/wait_sync.ts";
import { type Claim, claimToken, isWaiting } from "./_token.ts";

/** A posting's name, the number of a select's case, and the thread that waits. */
const { CASE, THREAD, END: POSTING_WORDS } = struct({
  NAME: 1,
  CASE: 1,
  THREAD: 1,
});

const FIELDS = layout([{
  LOCK: SHORT_LOCK_WORDS,
  // How many postings there have been.
  SERIAL: 1,
  // The name of the request that the lock's holder is delivering to, or 0.
  DELIVERING: 1,
}, {
  // Waiters poll this line, so it is apart from the lock.
  SEALED: 1,
  // A wait point, for the owners of the postings.
  ANSWERED: POINT_WORDS,
  OFFER: POSTING_WORDS,
  REQUEST: POSTING_WORDS,
  OFFER_LENGTH: 1,
  // The ms for which a value is kept for the present request.
  REQUEST_GRACE: 1,
  DELIVERED: 1,
  DELIVERED_LENGTH: 1,
  DELIVERED_GRACE: 1,
  DELIVERED_THREAD: 1,
  // The values start here, so that a small one comes with the line.
  VALUES: wide(1),
}], BODY);

const { LOCK, SEALED, SERIAL, ANSWERED, OFFER_LENGTH, REQUEST_GRACE } = FIELDS;
const { DELIVERED, DELIVERED_LENGTH, DELIVERED_GRACE } = FIELDS;
const { DELIVERING, DELIVERED_THREAD } = FIELDS;

/** The two places for a posting. */
export const { OFFER, REQUEST } = FIELDS;

const VALUES_AT = 8 * FIELDS.VALUES;

/** In DELIVERED: a value that its receiver gave back. No posting has this name. */
const ANYONE = -(2 ** 31);

/**
 * For how much running time a delivered value is kept for its receiver, in ms. A
 * parked thread collects at once, and a promise when its thread next yields.
 */
const GRACE = { thread: 1000, promise: 10_000 };

/** The words of the memory. */
export function rendezvousWords({ type, byteCapacity }: Shape): number {
  const largest = roundUp(byteCapacity || sizeOf(type), 8);
  return Math.min(VALUES_AT + 2 * largest, MAX_BYTES) / 4;
}

/** What a wait says about itself as it posts. */
export interface Poster {
  /** A select's token and the number of this case, or 0 for a lone wait. */
  token: number;
  index: number;
  /** For an offer: has the coder hold the value, and gives its length. */
  load: (() => number) | undefined;
  /** How it waits, and whether it is about to park. */
  parking: Parking;
  isParking: boolean;
}

/** One object's view of the store. */
export class RendezvousStore<T> extends Store<T> implements Sink<T>, Source<T> {
  readonly hub: Hub;
  /** Woken when a posting is claimed. Only the owner of one arms it. */
  readonly answered: WaitPoint;
  /** The token of the select that is trying its cases, which is not its own partner. */
  ownToken = 0;
  readonly #words: Int32Array;
  readonly #lock: ShortLock;
  /** Whether the last put or take was turned away by a select that was busy. */
  #metBusy = false;
  /** The delivery that was last seen waiting for another receiver, and since when. */
  #watched: { name: number; time: RunningTime } | undefined;

  constructor(memory: Memory<Shape>) {
    super(memory);
    this.hub = memory.hub;
    this.answered = new WaitPoint(memory, ANSWERED);
    this.readable.isUniform = true;
    this.writable.isUniform = true;
    this.#words = memory.words;
    this.#lock = new ShortLock(memory, LOCK, () => this.#repair());
  }

  get unlocked(): WaitPoint {
    return this.#lock.point;
  }

  get length(): number {
    return 0;
  }

  get closed(): boolean {
    return Atomics.load(this.#words, SEALED) !== 0;
  }

  get version(): number {
    const words = this.#words;
    return [SEALED, OFFER, REQUEST, DELIVERED].reduce(
      (sum, field) => 2 * sum + (Atomics.load(words, field) === 0 ? 0 : 1),
      Atomics.load(words, SERIAL),
    );
  }

  put(length: number, mayBlock: boolean): boolean {
    if (this.#deliver(length, mayBlock)) return true;
    return mayBlock && this.#metBusy &&
      this.#outwaitBusy(() => this.#deliver(length, true), false);
  }

  take(mayBlock: boolean): number {
    const outcome = this.#takeNow(mayBlock);
    if (outcome !== EMPTY || !mayBlock || !this.#metBusy) return outcome;
    return this.#outwaitBusy(() => this.#takeNow(true), EMPTY);
  }

  /** Whether the owner of a lone posting at `place` had better withdraw and act. */
  hasPartner(place: number): boolean {
    if (this.closed) return true;
    if (place === OFFER) return this.#canDeliver();
    return Atomics.load(this.#words, OFFER) !== 0 ||
      this.#strayDelivery() !== 0;
  }

  /** Whether this posting is still there. */
  isPosted(place: number, name: number): boolean {
    return Atomics.load(this.#words, place) === name;
  }

  /**
   * Posts a wait if `place` is free, and gives the posting's name, or 0. It posts
   * nothing opposite a partner, or each might withdraw to claim the other. That
   * partner has woken this wait, which will claim it at the next attempt.
   */
  post(
    place: number,
    { token, index, load, parking, isParking }: Poster,
  ): number {
    if (this.closed || this.#isTaken(place, 0)) return 0;
    if (!enter(this.#lock, false)) return 0;
    const words = this.#words, length = load?.() ?? 0;
    const facesPartner = place === OFFER
      ? this.#isTaken(REQUEST, token) &&
        Atomics.load(words, DELIVERED) === 0
      : this.#isTaken(OFFER, token);
    let name = 0;
    if (!facesPartner && !this.#isTaken(place, 0) && this.#offerFits(length)) {
      const serial = Atomics.add(words, SERIAL, 1);
      name = token || ~(serial & 2 ** 30 - 1);
      // A void posting goes first, or it would seem to be this thread's.
      if (words[place] !== 0) Atomics.store(words, place, 0);
      words[place + CASE] = index;
      words[place + THREAD] = this.hub.thread;
      if (place === REQUEST) {
        words[REQUEST_GRACE] = GRACE[parking];
      } else {
        words[OFFER_LENGTH] = length;
        this.coder.write(this.region, VALUES_AT, length);
      }
      if (isParking) this.answered.arm();
      Atomics.store(words, place, name);
    }
    this.#lock.unlock();
    // Wake the other side only: an offer is for receivers, a request for senders.
    if (name !== 0) (place === OFFER ? this.readable : this.writable).wake();
    return name;
  }

  /** Removes a posting. For a lone wait, false means that a partner claimed it. */
  withdraw(place: number, name: number): boolean {
    if (Atomics.compareExchange(this.#words, place, name, 0) !== name) {
      return false;
    }
    // The next waiter on this side may post.
    (place === OFFER ? this.writable : this.readable).wake();
    return true;
  }

  /**
   * For the receiver whose request `name` was claimed: moves the value to the
   * coder and gives its length, or `EMPTY` if another has had to take it.
   */
  collect(name: number): number {
    const words = this.#words;
    if (Atomics.load(words, DELIVERED) !== name) return EMPTY;
    const length = words[DELIVERED_LENGTH]!;
    this.coder.reserve(length);
    this.coder.read(this.region, this.#deliveryAt(length), length);
    // The space is reused only once DELIVERED is 0, so the copy is good.
    if (Atomics.compareExchange(words, DELIVERED, name, 0) !== name) {
      return EMPTY;
    }
    this.writable.wake();
    if (this.closed) this.readable.wake();
    return length;
  }

  /** For a receiver that has left: lets any other take what it was delivered. */
  giveBack(name: number): void {
    Atomics.compareExchange(this.#words, DELIVERED, name, ANYONE);
    Atomics.add(this.#words, SERIAL, 1);
    this.changed();
  }

  /** Wakes the waiters on both sides. */
  changed(): void {
    this.readable.wake();
    this.writable.wake();
  }

  protected seal(): void {
    Atomics.store(this.#words, SEALED, 1);
  }

  /** Whether a wait other than the one with `token` is posted at `place`. */
  #isTaken(place: number, token: number): boolean {
    const name = Atomics.load(this.#words, place);
    if (name === 0 || this.#isOrphan(place, name)) return false;
    return name < 0 || name !== token && isWaiting(this.hub, name);
  }

  /** Whether the posting `name` at `place` is void because its thread has ended. */
  #isOrphan(place: number, name: number): boolean {
    return (place === REQUEST || name > 0) &&
      this.hub.hasEnded(this.#words[place + THREAD]!);
  }

  /** A sender that ended in mid-delivery has left a whole value, or none. */
  #repair(): void {
    const name = this.#words[DELIVERING]!;
    if (name !== 0) this.giveBack(name);
    this.#words[DELIVERING] = 0;
  }

  #canDeliver(): boolean {
    const request = Atomics.load(this.#words, REQUEST);
    return request !== 0 && request !== this.ownToken &&
      Atomics.load(this.#words, DELIVERED) === 0;
  }

  #deliveryAt(length: number): number {
    return 4 * this.#words.length - (length + 7 & ~7);
  }

  // The two values can meet only where the 2 GiB limit has cut their space.
  #offerFits(length: number): boolean {
    return Atomics.load(this.#words, DELIVERED) === 0 ||
      VALUES_AT + length <= this.#deliveryAt(this.#words[DELIVERED_LENGTH]!);
  }

  #deliveryFits(length: number): boolean {
    return Atomics.load(this.#words, OFFER) === 0 ||
      VALUES_AT + this.#words[OFFER_LENGTH]! <= this.#deliveryAt(length);
  }

  #deliver(length: number, mayBlock: boolean): boolean {
    this.#metBusy = false;
    const words = this.#words;
    if (Atomics.load(words, REQUEST) === 0) return false;
    if (!enter(this.#lock, mayBlock)) return false;
    const name = Atomics.load(words, REQUEST);
    let claim: Claim | undefined;
    if (
      name !== 0 && !this.closed && this.#canDeliver() &&
      this.#deliveryFits(length)
    ) {
      // The value is there before the claim, so its receiver needs no lock. That
      // receiver collects only once claimed, and others only under the lock.
      words[DELIVERED_LENGTH] = length;
      words[DELIVERED_GRACE] = words[REQUEST_GRACE]!;
      words[DELIVERED_THREAD] = words[REQUEST + THREAD]!;
      this.coder.write(this.region, this.#deliveryAt(length), length);
      words[DELIVERING] = name;
      Atomics.store(words, DELIVERED, name);
      claim = this.#claim(REQUEST, name);
      if (claim !== "claimed") Atomics.store(words, DELIVERED, 0);
      words[DELIVERING] = 0;
    }
    return this.#finish(claim);
  }

  #takeNow(mayBlock: boolean): number {
    const words = this.#words, closed = this.closed;
    const offer = closed ? 0 : Atomics.load(words, OFFER);
    this.#metBusy = false;
    if (this.#strayDelivery() !== 0) return this.#takeLocked(mayBlock);
    if (closed) return this.#afterClose(mayBlock);
    if (offer === 0 || offer === this.ownToken) return EMPTY;
    if (offer > 0) return this.#takeLocked(mayBlock);
    // A lone offer needs no lock. Its value is overwritten only after its name is
    // gone, so if the claim succeeds the copy is good.
    const length = this.#copyOffer();
    if (this.#claim(OFFER, offer) !== "claimed") {
      return this.#takeLocked(mayBlock);
    }
    this.answered.wake();
    this.changed();
    return length;
  }

  #takeLocked(mayBlock: boolean): number {
    if (!enter(this.#lock, mayBlock)) return EMPTY;
    const stray = this.#strayDelivery(),
      name = Atomics.load(this.#words, OFFER);
    let length = stray === 0 ? EMPTY : this.collect(stray);
    let claim: Claim | undefined;
    if (
      length === EMPTY && name !== 0 && name !== this.ownToken && !this.closed
    ) {
      claim = this.#claim(OFFER, name);
      // No sender can overwrite it while the lock is held.
      if (claim === "claimed") length = this.#copyOffer();
    }
    this.#finish(claim);
    return length === EMPTY && this.closed
      ? this.#afterClose(mayBlock)
      : length;
  }

  /** Copies the offered value to the coder, and gives its length. */
  #copyOffer(): number {
    const length = this.#words[OFFER_LENGTH]!;
    this.coder.reserve(length);
    this.coder.read(this.region, VALUES_AT, length);
    return length;
  }

  /**
   * What a take gives that found nothing in a closed store. One that can wait does
   * so while a parked thread has yet to collect, in case that thread is dead.
   */
  #afterClose(mayBlock: boolean): number {
    const words = this.#words;
    const isUncollected = this.dueAt !== Infinity &&
      words[DELIVERED_GRACE] === GRACE.thread;
    return isUncollected && !mayBlock ? EMPTY : CLOSED;
  }

  /** Takes the posting, unless its owner is busy or has left. */
  #claim(place: number, name: number): Claim {
    const words = this.#words;
    if (this.#isOrphan(place, name)) {
      Atomics.compareExchange(words, place, name, 0);
      return "void";
    }
    if (name < 0) {
      const seen = Atomics.compareExchange(words, place, name, 0);
      return seen === name ? "claimed" : "void";
    }
    const claim = claimToken(this.hub, name, words[place + CASE]!);
    if (claim !== "busy") Atomics.compareExchange(words, place, name, 0);
    return claim;
  }

  /** Unlocks, and wakes whoever a claim concerns. Gives whether it succeeded. */
  #finish(claim: Claim | undefined): boolean {
    this.#lock.unlock();
    this.#metBusy = claim === "busy";
    if (claim === "claimed") this.answered.wake();
    if (claim !== undefined && claim !== "busy") this.changed();
    return claim === "claimed";
  }

  /** The name in DELIVERED if any receiver may take that value, or else 0. */
  #strayDelivery(): number {
    let name = Atomics.load(this.#words, DELIVERED);
    this.dueAt = Infinity;
    if (name !== 0 && this.#words[DELIVERING] !== 0) {
      this.#lock.repairIfAbandoned();
      name = Atomics.load(this.#words, DELIVERED);
    }
    if (name === 0 || name === ANYONE) return name;
    if (this.hub.hasEnded(this.#words[DELIVERED_THREAD]!)) return name;
    if (this.#watched?.name !== name) {
      this.#watched = { name, time: new RunningTime() };
    }
    if (this.#watched.time.exceeds(this.#words[DELIVERED_GRACE]!)) return name;
    // A receiver that dies unseen wakes nobody.
    this.setDue(now() + CHECK_EVERY);
    return 0;
  }

  /** For a try call: a select that is busy is still waiting, and soon reopens. */
  #outwaitBusy<R>(attempt: () => R, failure: R): R {
    const result = waitOnLiving({
      name: this.kind,
      points: [this.readable, this.writable],
      attempt: () => {
        const result = attempt();
        return result === failure && this.#metBusy ? PENDING : result;
      },
      backOff: true,
      brief: true,
    }, MAX_COPY_TIME);
    return result === PENDING ? failure : result;
  }
}
