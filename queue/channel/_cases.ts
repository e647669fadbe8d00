/**
 * Receiving and sending, as cases of a selection.
 *
 * @module
 */
import {
  CLOSED,
  EMPTY,
  type Sink,
  type Source,
} from "../../_internal/store/store.ts";
import { type Case, ENDED } from "../../_internal/wait/case.ts";
import { PENDING } from "../../_internal/wait/wait.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import type { WaitList } from "../../_internal/wait/waiter.ts";
import { OFFER, RendezvousStore, REQUEST } from "./_rendezvous_store.ts";

/** What a case on a channel of capacity 0 posts there. */
export interface Meeting {
  readonly store: RendezvousStore<unknown>;
  /** `OFFER` or `REQUEST`. */
  readonly place: number;
  /** For a send: has the coder hold the value, and gives its length. */
  readonly load: (() => number) | undefined;
}

/** A case that a partner may complete. */
export interface ChannelCase extends Case {
  readonly meeting?: Meeting | undefined;
  /**
   * When an item, or a pending promise of the object, is due. Only a thread that
   * blocks has to wake for that, since otherwise a timer runs.
   */
  readonly dueAt?: number;
}

/** What the two kinds of case share. */
abstract class StoreCase implements ChannelCase {
  readonly points: readonly WaitPoint[];
  readonly meeting: Meeting | undefined;
  readonly #store: Source<unknown> | Sink<unknown>;
  readonly #lists: readonly WaitList[];

  constructor(
    store: Source<unknown> | Sink<unknown>,
    points: readonly WaitPoint[],
    lists: readonly WaitList[],
    load?: () => number,
  ) {
    this.points = points;
    this.#store = store;
    this.#lists = lists;
    if (store instanceof RendezvousStore) {
      this.meeting = { store, place: load ? OFFER : REQUEST, load };
    }
  }

  abstract attempt(mayBlock: boolean): unknown;

  get dueAt(): number {
    let at = Infinity;
    for (const list of this.#lists) at = Math.min(at, list.wakeAt);
    return at;
  }

  prepare(): void {
    for (const list of this.#lists) list.drain();
  }

  version(): number {
    return this.#store.version;
  }
}

/**
 * A receive. `lists` are the object's pending promises, for a select to keep
 * going: they may be what it waits for, and cannot run while it blocks.
 */
export class ReceiveCase extends StoreCase {
  readonly #store: Source<unknown>;

  constructor(store: Source<unknown>, lists: readonly WaitList[] = []) {
    const { readable, left } = store;
    super(store, left ? [readable, left] : [readable], lists);
    this.#store = store;
  }

  override get dueAt(): number {
    return Math.min(super.dueAt, this.#store.dueAt);
  }

  attempt(mayBlock: boolean): unknown {
    const outcome = this.#store.take(mayBlock);
    if (outcome === EMPTY) return PENDING;
    return outcome === CLOSED ? ENDED : this.#store.coder.decode(outcome);
  }
}

/** A send of the value that `load` has the coder hold. */
export class SendingCase extends StoreCase {
  readonly #store: Sink<unknown>;
  readonly #load: () => number;

  constructor(
    store: Sink<unknown>,
    load: () => number,
    lists: readonly WaitList[] = [],
  ) {
    super(store, [store.writable], lists, load);
    this.#store = store;
    this.#load = load;
  }

  attempt(mayBlock: boolean): unknown {
    if (this.#store.put(this.#load(), mayBlock)) return undefined;
    return this.#store.closed ? ENDED : PENDING;
  }
}
