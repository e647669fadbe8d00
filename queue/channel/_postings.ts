/**
 * A wait's postings on channels of capacity 0 or at a barrier, through which a
 * partner may complete it. The wait pauses them before it tries a case itself, so exactly
 * one case takes effect.
 *
 * @module
 */
import { now } from "../../_internal/wait/clock.ts";
import type { Hub } from "../../_internal/wait/hub.ts";
import {
  abandon,
  type Parking,
  PENDING,
  type Wait,
} from "../../_internal/wait/wait.ts";
import type { Meeting } from "./_cases.ts";
import {
  closeToken,
  openToken,
  pauseToken,
  resumeToken,
  UNCLAIMED,
} from "./_token.ts";

/** What {@link Postings.pause} gives when there is nothing to try. */
export const NO_NEWS = -2;

/** The postings of one wait. */
export interface Postings {
  /** The name under which it was last posted. */
  readonly name: number;
  /** When to {@link resume} again even without a wake-up. */
  readonly retryAt: number;
  /** Keeps partners out. Gives the case that one claimed, `UNCLAIMED` or `NO_NEWS`. */
  pause(isParking: boolean): number;
  /** Lets partners in, and posts wherever it is not yet posted. */
  resume(isParking: boolean): void;
  /** Ends them all. Gives the case that a partner claimed, or `UNCLAIMED`. */
  withdraw(): number;
}

/** A lone send or receive needs no token: its one posting decides. */
export class LonePosting implements Postings {
  name = 0;
  readonly retryAt = Infinity;
  readonly #meeting: Meeting;
  readonly #parking: Parking;
  #isPosted = false;

  constructor(meeting: Meeting, parking: Parking) {
    this.#parking = parking;
    this.#meeting = meeting;
  }

  pause(isParking: boolean): number {
    const { store, place } = this.#meeting;
    if (this.#isPosted && isParking) store.answered.arm();
    const stays = this.#isPosted && store.isPosted(place, this.name) &&
      !store.hasPartner(place);
    return stays ? NO_NEWS : this.withdraw();
  }

  resume(isParking: boolean): void {
    const { store, place, load } = this.#meeting;
    this.name = store.post(place, {
      token: 0,
      index: 0,
      load,
      parking: this.#parking,
      isParking,
    });
    this.#isPosted = this.name !== 0;
  }

  withdraw(): number {
    if (!this.#isPosted) return UNCLAIMED;
    this.#isPosted = false;
    const { store, place } = this.#meeting;
    return store.withdraw(place, this.name) ? UNCLAIMED : 0;
  }
}

/** A select's arrival at a barrier, which is its only posting. */
export class ArrivalPosting implements Postings {
  readonly name = 0;
  readonly retryAt = Infinity;
  /** What the barrier gave, once the case is claimed. */
  value: unknown = PENDING;
  readonly #index: number;
  readonly #start: () => Wait<unknown>;
  #arrival: Wait<unknown> | undefined;

  constructor(index: number, start: () => Wait<unknown>) {
    this.#index = index;
    this.#start = start;
  }

  pause(): number {
    return this.withdraw();
  }

  resume(): void {
    this.#arrival = this.#start();
    // If it is the last party after all, it wakes itself with the others.
    this.value = this.#arrival.attempt();
  }

  withdraw(): number {
    const arrival = this.#arrival;
    this.#arrival = undefined;
    if (arrival === undefined) return UNCLAIMED;
    if (this.value === PENDING) this.value = abandon(arrival);
    return this.value === PENDING ? UNCLAIMED : this.#index;
  }
}

/**
 * A token can be claimed only through channels of its own hub, so a select across
 * hubs moves it, after this many milliseconds at first and at last. Only partners
 * that post nothing themselves have to wait for that. A select that got no token
 * asks again at the same pace.
 */
const FIRST_RETRY = 1;
const LAST_RETRY = 128;

/** The postings of a select, which share a token. */
export class TokenPostings implements Postings {
  name = 0;
  retryAt = Infinity;
  /** By the number of the case. */
  readonly #meetings: readonly (Meeting | undefined)[];
  readonly #hubs: Hub[];
  readonly #parking: Parking;
  /** The hub of the token, while there is one. */
  #hub: Hub | undefined;
  #retry = FIRST_RETRY;

  constructor(meetings: readonly (Meeting | undefined)[], parking: Parking) {
    this.#parking = parking;
    this.#meetings = meetings;
    this.#hubs = [...new Set(meetings.flatMap((one) => one?.store.hub ?? []))];
  }

  get spansHubs(): boolean {
    return this.#hubs.length > 1;
  }

  pause(isParking: boolean): number {
    if (this.#hub === undefined) return UNCLAIMED;
    if (isParking) {
      this.#each(({ store, place }) => {
        if (store.isPosted(place, this.name)) store.answered.arm();
      });
    }
    const mustMove = this.retryAt !== Infinity && now() >= this.retryAt;
    if (mustMove || pauseToken(this.#hub, this.name) !== UNCLAIMED) {
      return this.withdraw();
    }
    this.#each(({ store }) => store.ownToken = this.name);
    return UNCLAIMED;
  }

  resume(isParking: boolean): void {
    if (this.#hub === undefined) this.#open();
    else {
      const wasWanted = resumeToken(this.#hub, this.name);
      this.#each(({ store }) => {
        store.ownToken = 0;
        if (wasWanted) store.changed();
      });
    }
    this.#each(({ store, place, load }, index) =>
      store.post(place, {
        token: this.name,
        index,
        load,
        parking: this.#parking,
        isParking,
      })
    );
  }

  withdraw(): number {
    if (this.#hub === undefined) return UNCLAIMED;
    const claimed = closeToken(this.#hub, this.name);
    this.#each(({ store, place }) => {
      store.ownToken = 0;
      // A partner that met the token while it was busy must try again too.
      store.withdraw(place, this.name);
      store.changed();
    });
    this.#hub = undefined;
    this.retryAt = Infinity;
    return claimed;
  }

  #open(): void {
    const hub = this.#hubs[Math.floor(Math.random() * this.#hubs.length)]!;
    this.name = openToken(hub);
    if (this.name !== 0) this.#hub = hub;
    this.retryAt = Infinity;
    if (this.name !== 0 && !this.spansHubs) return;
    this.retryAt = now() + this.#retry;
    this.#retry = Math.min(2 * this.#retry, LAST_RETRY);
  }

  /** Visits the meetings in the token's hub. */
  #each(visit: (meeting: Meeting, index: number) => void): void {
    this.#meetings.forEach((meeting, index) => {
      if (meeting && meeting.store.hub === this.#hub) visit(meeting, index);
    });
  }
}
