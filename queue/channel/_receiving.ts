/**
 * The ways to receive from a store.
 *
 * @module
 */
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import {
  checkAsync,
  checkSync,
  type Options,
} from "../../_internal/wait/wait.ts";
import {
  behind,
  waitAsync,
  WaitList,
} from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import { checkTarget } from "../../_internal/codec/batch.ts";
import { Packed } from "../../_internal/codec/packed.ts";
import { closedError } from "./_closed.ts";
import { Selection } from "./_selection.ts";
import { CLOSED, EMPTY, type Source } from "../../_internal/store/store.ts";
import type { BatchTarget } from "../queue.ts";

/** Makes a call's result from an item's length in the scratch, or `CLOSED`. */
type Deliver<R> = (outcome: number) => R;

/** One object's receives. None overtakes a pending promise of that object. */
export class Receiving<T> {
  readonly waitList = new WaitList();
  /** The same object's pending sends, which may be about to deliver. */
  opposite: WaitList | undefined;
  readonly store: Source<T>;
  #spare: Packed<T> | undefined;

  constructor(store: Source<T>) {
    this.store = store;
  }

  /** Gives the item, and throws if closed. */
  readonly item: Deliver<T> = (outcome) => {
    if (outcome === CLOSED) throw closedError(this.store);
    return this.store.coder.decode(outcome);
  };

  /** Gives an iterator's result. */
  readonly step: Deliver<IteratorResult<T, undefined>> = (outcome) =>
    outcome === CLOSED
      ? { done: true, value: undefined }
      : { done: false, value: this.store.coder.decode(outcome) };

  /** An item's length in the scratch, `EMPTY` or `CLOSED`. */
  tryTake(): number {
    this.opposite?.drain();
    return this.waitList.drain() ? this.store.take(true) : EMPTY;
  }

  takeSync<R>(deliver: Deliver<R>, options?: Options, name = "receive"): R {
    checkSync(options);
    const outcome = this.#takeAtOnce();
    if (outcome !== EMPTY) return deliver(outcome);
    return waitSync(
      behind(this.waitList, this.opposite, this.#wait(name, deliver)),
      options,
    );
  }

  take<R>(
    deliver: Deliver<R>,
    options?: Options,
    name = "receive",
  ): Promise<R> {
    try {
      checkAsync(options);
      const outcome = this.#takeAtOnce();
      if (outcome !== EMPTY) return resolved(deliver(outcome));
      return waitAsync(this.#wait(name, deliver), options, {
        waitList: this.waitList,
      });
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * Takes by promise for a consumer that may leave. After `leave`, its pending
   * and later takes take nothing, and give `last`.
   */
  reader<R>(
    deliver: Deliver<R>,
    last: R,
  ): { take(): Promise<R>; leave(): void } {
    let left = false;
    return {
      take: () => {
        if (left) return resolved(last);
        try {
          const outcome = this.#takeAtOnce();
          if (outcome !== EMPTY) return resolved(deliver(outcome));
        } catch (error) {
          return rejected(error);
        }
        const wait = this.#wait("receive", deliver),
          attempt = wait.attempt.bind(wait);
        wait.attempt = () => {
          if (!left) return attempt();
          // A value that a rendezvous has delivered stays for the next receiver.
          wait.withdraw();
          return last;
        };
        return waitAsync(wait, undefined, { waitList: this.waitList });
      },
      leave: () => {
        left = true;
        this.waitList.drain();
      },
    };
  }

  /** Checks a batch's target, and gives whether it has any room. */
  checkTarget(into: BatchTarget<T>): boolean {
    checkTarget("receive", this.store.coder.type, into);
    return into.length > 0;
  }

  /** Puts the first item in `into`, and then whatever else is ready. */
  batch(into: BatchTarget<T>): Deliver<number> {
    return (outcome) => {
      const first = this.item(outcome);
      const rest = this.#takeReady(into.length - 1);
      into[0] = first;
      for (let i = 0; i < rest.count; i++) into[i + 1] = rest.decode(i);
      if (rest instanceof Packed && rest.small) this.#spare = rest;
      return 1 + rest.count;
    };
  }

  /** Takes the ready items, up to `most`. */
  #takeReady(most: number): Pick<Packed<T>, "count" | "decode"> {
    const { store } = this;
    if (store.takeMany !== undefined && most > 0) {
      const batch = this.#spare ?? new Packed(store.coder);
      this.#spare = undefined;
      batch.clear();
      store.takeMany(batch, most);
      return batch;
    }
    const items: T[] = [];
    while (items.length < most) {
      const length = store.take(false);
      if (length < 0) break;
      items.push(store.coder.decode(length));
    }
    return { count: items.length, decode: (index) => items[index]! };
  }

  /** The fast path of a call that may wait. */
  #takeAtOnce(): number {
    return this.waitList.empty ? this.store.take(false) : EMPTY;
  }

  #wait<R>(method: string, deliver: Deliver<R>): Selection<R> {
    const { store } = this, name = `${store.kind}.${method}`;
    return new Selection(name, [{ store }], (_, outcome) => deliver(outcome));
  }
}

/** The receiving end behind each channel object, for `select` and `merge`. */
export const receivingEnds: WeakMap<object, Receiving<unknown>> = new WeakMap();
