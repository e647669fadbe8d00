/**
 * The wait for the first of several cases. A lone send or receive that has to
 * wait is a selection of one.
 *
 * Most cases happen only when this thread does them. One on a channel of capacity
 * 0 or at a barrier may also be completed by its partner (_postings.ts).
 *
 * @module
 */
import { EMPTY } from "../../_internal/store/store.ts";
import {
  type Parking,
  PENDING,
  type Pending,
  type SelfArmed,
  type Wait,
} from "../../_internal/wait/wait.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import type { ChannelCase } from "./_cases.ts";
import {
  ArrivalPosting,
  LonePosting,
  NO_NEWS,
  type Postings,
  TokenPostings,
} from "./_postings.ts";
import { UNCLAIMED } from "./_token.ts";

/** Makes a wait's result from the number of the case and its value, or `ENDED`. */
export type Finish<R> = (index: number, value: unknown) => R;

/**
 * While it spins, a wait posts only after this many attempts, unless it is a lone
 * send. In a steady stream the receiver then finds an offer, and posts nothing.
 */
const ATTEMPTS_BEFORE_POSTING = 16;

/** Whether a select both sends and receives on one channel of capacity 0. */
function mayFaceItself(cases: readonly ChannelCase[]): boolean {
  return cases.some(({ meeting }) => meeting?.load !== undefined) &&
    cases.some(({ meeting }) => meeting && meeting.load === undefined);
}

/** The cases are tried in the order given. */
export class Selection<R> implements Wait<R> {
  readonly name: string;
  readonly points: readonly WaitPoint[];
  /** At most one case has such points. */
  readonly selfArmed: SelfArmed | undefined;
  readonly takesTurns: boolean;
  /** Each attempt of a select keeps its partners out, so it leaves gaps. */
  readonly backOff: boolean = false;
  readonly #cases: readonly ChannelCase[];
  readonly #parking: Parking;
  readonly #finish: Finish<R>;
  readonly #postings: Postings | undefined;
  #attemptsLeft = ATTEMPTS_BEFORE_POSTING;
  /** The value of the case that took effect. */
  #value: unknown;

  /** `parking` says how it will wait, if it has to. */
  constructor(
    name: string,
    cases: readonly ChannelCase[],
    parking: Parking,
    finish: Finish<R>,
  ) {
    this.name = name;
    this.#cases = cases;
    this.#parking = parking;
    this.#finish = finish;
    if (cases.length === 1 && cases[0]!.arrival === undefined) {
      const { points, selfArmed, meeting } = cases[0]!;
      this.points = points;
      this.selfArmed = selfArmed;
      this.takesTurns = selfArmed === undefined;
      this.#postings = meeting && new LonePosting(meeting, parking);
      if (meeting?.load !== undefined) this.#attemptsLeft = 0;
      return;
    }
    const points: WaitPoint[] = [];
    let meets = false;
    for (const one of cases) {
      for (const point of one.points) points.push(point);
      this.selfArmed ??= one.selfArmed;
      meets ||= one.meeting !== undefined;
    }
    this.points = points;
    // An attempt tries only those self-armed points that have rung.
    this.takesTurns = this.selfArmed === undefined;
    const arrives = cases.findIndex((one) => one.arrival !== undefined);
    if (arrives >= 0) {
      this.#postings = new ArrivalPosting(arrives, cases[arrives]!.arrival!);
      this.backOff = true;
    }
    if (!meets) return;
    const postings = new TokenPostings(
      cases.map(({ meeting }) => meeting),
      parking,
    );
    this.#postings = postings;
    this.backOff = true;
    this.#attemptsLeft = 2;
    // If a select spans hubs or could meet itself, its failed attempt does not show
    // that other waiters would fail too, so they may not be skipped.
    this.takesTurns &&= !postings.spansHubs && !mayFaceItself(cases);
  }

  get retryAt(): number {
    let at = this.#postings?.retryAt ?? Infinity;
    for (const one of this.#cases) {
      at = Math.min(at, one.retryAt ?? Infinity);
      if (this.#parking === "thread") at = Math.min(at, one.dueAt ?? Infinity);
    }
    return at;
  }

  /**
   * Does a case that is ready, and leaves no trace if none is. It gives `PENDING`
   * only if there was a moment at which none was: a pass over the cases during
   * which none of them changed.
   */
  once(): R | Pending {
    this.#prepare();
    let index = UNCLAIMED;
    try {
      let versions = this.#versions();
      while (true) {
        index = this.#pass(true);
        if (index !== UNCLAIMED) break;
        const before = versions;
        versions = this.#versions();
        if (versions.every((version, i) => version === before[i])) break;
      }
    } finally {
      this.#leave();
    }
    return this.#result(index);
  }

  attempt(parking?: Parking): R | Pending {
    // Preparing comes first, since it may settle earlier promises of this thread,
    // which could otherwise be taken for partners.
    this.#prepare();
    const postings = this.#postings, isParking = parking !== undefined;
    const claimed = postings?.pause(isParking) ?? UNCLAIMED;
    if (claimed === NO_NEWS) return PENDING;
    let index = this.#collect(claimed);
    try {
      if (index === UNCLAIMED) index = this.#pass(false);
    } catch (error) {
      this.withdraw();
      throw error;
    }
    if (index !== UNCLAIMED) this.withdraw();
    else if (isParking || this.#attemptsLeft-- <= 0) {
      this.#attemptsLeft = 0;
      postings?.resume(isParking);
    }
    return this.#result(index);
  }

  abandon(): R | Pending {
    const index = this.#collect(this.#postings?.withdraw() ?? UNCLAIMED);
    this.#leave();
    return this.#result(index);
  }

  /** Ends a wait that only receives. What a sender has delivered goes to another. */
  withdraw(): void {
    const postings = this.#postings,
      claimed = postings?.withdraw() ?? UNCLAIMED;
    if (claimed !== UNCLAIMED) {
      this.#cases[claimed]!.meeting!.store.giveBack(postings!.name);
    }
    this.#leave();
  }

  #prepare(): void {
    for (const one of this.#cases) one.prepare?.();
  }

  #leave(): void {
    for (const one of this.#cases) one.leave?.();
  }

  #versions(): number[] {
    const cases = this.#cases;
    return cases.length === 1 ? [] : cases.map((one) => one.version?.() ?? 0);
  }

  /** Does the first case that is ready, and gives its number or `UNCLAIMED`. */
  #pass(mayBlock: boolean): number {
    const cases = this.#cases;
    for (let i = 0; i < cases.length; i++) {
      this.#value = cases[i]!.attempt(mayBlock);
      if (this.#value !== PENDING) return i;
    }
    return UNCLAIMED;
  }

  /** Completes the case that a partner claimed, and gives back its number. */
  #collect(claimed: number): number {
    if (claimed === UNCLAIMED) return UNCLAIMED;
    if (this.#postings instanceof ArrivalPosting) {
      this.#value = this.#postings.value;
      return claimed;
    }
    const { store, load } = this.#cases[claimed]!.meeting!;
    this.#value = undefined;
    if (load !== undefined) return claimed;
    const length = store.collect(this.#postings!.name);
    // This thread was taken for dead, and another receiver has the value.
    if (length === EMPTY) return UNCLAIMED;
    this.#value = store.coder.decode(length);
    return claimed;
  }

  #result(index: number): R | Pending {
    const value = this.#value;
    this.#value = undefined;
    return index === UNCLAIMED ? PENDING : this.#finish(index, value);
  }
}
