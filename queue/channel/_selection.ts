/**
 * The wait for the first of several sends and receives. A lone send or receive
 * that has to wait is the case of one.
 *
 * A buffered case happens only when this thread does it. A rendezvous case may
 * also be completed by its partner, through this wait's token. So the wait
 * either holds an open token and only looks, or has closed it and may act:
 * exactly one case takes effect.
 *
 * @module
 */
import { now } from "../../_internal/wait/clock.ts";
import type { Hub } from "../../_internal/wait/hub.ts";
import { PENDING, type Pending, type Wait } from "../../_internal/wait/wait.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { RendezvousStore } from "./_rendezvous_store.ts";
import {
  CLOSED,
  EMPTY,
  type Sink,
  type Source,
} from "../../_internal/store/store.ts";
import { closeToken, isOpen, openToken } from "./_token.ts";

/**
 * A receive, or a send. `load` puts the value to send in the store's scratch,
 * and gives its length.
 */
export type Case =
  | { readonly store: Source<unknown>; readonly load?: undefined }
  | { readonly store: Sink<unknown>; readonly load: () => number };

/**
 * Makes a wait's result from the case that took effect. `outcome` is `CLOSED`
 * or else, for a receive, the length of the item in the scratch.
 */
export type Finish<R> = (index: number, outcome: number) => R;

/**
 * A token can be claimed only through channels of its own hub, so a wait across
 * hubs moves it, after this many milliseconds at first and at last. Only
 * partners that post nothing themselves have to wait for that. A wait that got
 * no token asks again at the same pace.
 */
const FIRST_RETRY = 1;
const LAST_RETRY = 128;

function run({ store, load }: Case, mayBlock: boolean): number {
  if (load === undefined) return store.take(mayBlock);
  return store.put(load(), mayBlock) ? 0 : store.closed ? CLOSED : EMPTY;
}

function isReady({ store, load }: Case, token: number): boolean {
  if (load === undefined) return store.canTake(token);
  return store.closed || store.canPut(store.capacity && load(), token);
}

/** The cases are tried in the order given. */
export class Selection<R> implements Wait<R> {
  readonly name: string;
  readonly points: WaitPoint[] = [];
  retryAt = Infinity;
  readonly #cases: readonly Case[];
  readonly #finish: Finish<R>;
  /** The hubs of the rendezvous cases. */
  readonly #hubs: Hub[] = [];
  #hub: Hub | undefined;
  #token = 0;
  #moveAt = Infinity;
  #retry = FIRST_RETRY;

  constructor(name: string, cases: readonly Case[], finish: Finish<R>) {
    this.name = name;
    this.#cases = cases;
    this.#finish = finish;
    for (const { store, load } of cases) {
      this.points.push(load ? store.writable : store.readable);
      if (store instanceof RendezvousStore && !this.#hubs.includes(store.hub)) {
        this.#hubs.push(store.hub);
      }
    }
  }

  /** Does the first case that is ready, and leaves no trace if none is. */
  once(mayBlock: boolean): R | Pending {
    for (let i = 0; i < this.#cases.length; i++) {
      const outcome = run(this.#cases[i], mayBlock);
      if (outcome !== EMPTY) return this.#finish(i, outcome);
    }
    return PENDING;
  }

  attempt(): R | Pending {
    let again = false;
    if (this.#token === 0 || !this.#keepPosted()) {
      let result = this.abandon();
      if (result === PENDING) result = this.once(false);
      if (result !== PENDING) return result;
      again = this.#hubs.length > 0 && !this.#open();
    }
    let at = again ? this.#later() : this.#moveAt;
    for (const { store, load } of this.#cases) {
      if (load === undefined) at = Math.min(at, store.dueAt);
    }
    this.retryAt = at;
    return PENDING;
  }

  /** Closes the token. Gives the case that a partner has completed, or -1. */
  withdraw(): number {
    if (this.#token === 0) return -1;
    const claimed = closeToken(this.#hub!, this.#token);
    this.#token = 0;
    for (const { store } of this.#cases) {
      if (store instanceof RendezvousStore) store.changed();
    }
    return claimed;
  }

  abandon(): R | Pending {
    const claimed = this.withdraw();
    if (claimed < 0) return PENDING;
    const { store, load } = this.#cases[claimed];
    const outcome = load ? 0 : store.take(true);
    return outcome === EMPTY ? PENDING : this.#finish(claimed, outcome);
  }

  #later(): number {
    const delay = this.#retry;
    this.#retry = Math.min(2 * delay, LAST_RETRY);
    return now() + delay;
  }

  #open(): boolean {
    const hubs = this.#hubs;
    this.#hub = hubs[Math.floor(Math.random() * hubs.length)];
    this.#token = openToken(this.#hub);
    if (this.#token === 0) return false;
    if (hubs.length > 1) this.#moveAt = this.#later();
    this.#post();
    return true;
  }

  #post(): void {
    this.#cases.forEach(({ store, load }, index) => {
      if (store instanceof RendezvousStore && store.hub === this.#hub) {
        store.post(this.#token, index, load);
      }
    });
  }

  /** Renews the postings. Gives false if it is time to close the token. */
  #keepPosted(): boolean {
    const token = this.#token;
    if (
      !isOpen(this.#hub!, token) ||
      this.#moveAt !== Infinity && now() >= this.#moveAt ||
      this.#cases.some((c) =>
        isReady(c, c.store.readable.hub === this.#hub ? token : 0)
      )
    ) return false;
    this.#post();
    return true;
  }
}
