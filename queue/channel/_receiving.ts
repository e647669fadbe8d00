/**
 * The ways to receive from a store.
 *
 * @module
 */
import { checkTarget } from "../../_internal/codec/batch.ts";
import { Packed } from "../../_internal/codec/packed.ts";
import { CLOSED, EMPTY, type Source } from "../../_internal/store/store.ts";
import { ENDED, Selectable } from "../../_internal/wait/case.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import {
  checkAsync,
  checkSync,
  type Options,
  type Parking,
  PENDING,
  type Pending,
} from "../../_internal/wait/wait.ts";
import { behind, waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import type { BatchTarget } from "../queue.ts";
import { ReceiveCase } from "./_cases.ts";
import { closedError } from "./_closed.ts";
import { Reader } from "./_reader.ts";
import { Selection } from "./_selection.ts";

/** An item, or `ENDED` if the store is closed and drained. */
export type Received<T> = T | typeof ENDED;

/** Makes a call's result from what it received. */
type Deliver<T, R> = (received: Received<T>) => R;

/** Gives an iterator's result. */
export function toStep<T>(received: Received<T>): IteratorResult<T, undefined> {
  return received === ENDED
    ? { done: true, value: undefined }
    : { done: false, value: received };
}

/** One object's receives. None overtakes a pending promise of that object. */
export class Receiving<T> {
  readonly waitList: WaitList = new WaitList();
  /** The same object's pending sends, which may be about to deliver. */
  opposite: WaitList | undefined;
  readonly store: Source<T>;
  #loneCase: [ReceiveCase] | undefined;
  #selectCase: ReceiveCase | undefined;
  #spare: Packed<T> | undefined;

  constructor(store: Source<T>) {
    this.store = store;
  }

  /** Gives the item, and throws if there is none because it is closed. */
  readonly item = (received: unknown): T => {
    if (received === ENDED) throw closedError(this.store);
    return received as T;
  };

  /** The object's pending promises. */
  get lists(): WaitList[] {
    return this.opposite ? [this.opposite, this.waitList] : [this.waitList];
  }

  /** The case of a select that receives here. */
  get selectCase(): ReceiveCase {
    return this.#selectCase ??= new SelectedReceive(this as Receiving<unknown>);
  }

  tryTake(): Received<T> | Pending {
    this.opposite?.drain();
    return this.waitList.drain() ? this.#takeNow(true) : PENDING;
  }

  takeSync<R>(deliver: Deliver<T, R>, options?: Options, name = "receive"): R {
    checkSync(options);
    const received = this.#takeAtOnce();
    if (received !== PENDING) return deliver(received);
    const wait = this.#wait(name, deliver, "thread");
    return waitSync(behind(this.waitList, this.opposite, wait), options);
  }

  take<R>(
    deliver: Deliver<T, R>,
    options?: Options,
    name = "receive",
  ): Promise<R> {
    try {
      checkAsync(options);
      const received = this.#takeAtOnce();
      if (received !== PENDING) return resolved(deliver(received));
      return waitAsync(this.#wait(name, deliver, "promise"), options, {
        waitList: this.waitList,
      });
    } catch (error) {
      return rejected(error);
    }
  }

  /** Takes by promise for a consumer that may leave, and then gives `last`. */
  reader<R>(
    deliver: Deliver<T, R>,
    last: R,
  ): { take(): Promise<R>; leave(): void } {
    const reader = new Reader(this.waitList, last);
    const select = () => this.#wait("receive", deliver, "promise");
    return {
      take: () => {
        try {
          const received = reader.hasLeft ? PENDING : this.#takeAtOnce();
          if (received !== PENDING) return resolved(deliver(received));
        } catch (error) {
          return rejected(error);
        }
        return reader.read(select);
      },
      leave: () => reader.leave(),
    };
  }

  /** Checks a batch's target, and gives whether it has any room. */
  checkTarget(into: BatchTarget<T>): boolean {
    checkTarget("receive", this.store.coder.type, into);
    return into.length > 0;
  }

  /** Puts the first item in `into`, and then whatever else is ready. */
  batch(into: BatchTarget<T>): (received: unknown) => number {
    return (received) => {
      const first = this.item(received);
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
      const received = this.#takeNow(false);
      if (received === PENDING || received === ENDED) break;
      items.push(received);
    }
    return { count: items.length, decode: (index) => items[index]! };
  }

  #takeNow(mayBlock: boolean): Received<T> | Pending {
    const outcome = this.store.take(mayBlock);
    if (outcome === EMPTY) return PENDING;
    return outcome === CLOSED ? ENDED : this.store.coder.decode(outcome);
  }

  /** The fast path of a call that may wait. */
  #takeAtOnce(): Received<T> | Pending {
    return this.waitList.empty ? this.#takeNow(false) : PENDING;
  }

  #wait<R>(
    method: string,
    deliver: Deliver<T, R>,
    parking: Parking,
  ): Selection<R> {
    return new Selection(
      `${this.store.kind}.${method}`,
      this.#loneCase ??= [new ReceiveCase(this.store)],
      parking,
      (_, received) => deliver(received as Received<T>),
    );
  }
}

/** A select's receive, which goes through a channel object. */
class SelectedReceive extends ReceiveCase {
  readonly end: Receiving<unknown>;

  constructor(end: Receiving<unknown>) {
    super(end.store, end.lists);
    this.end = end;
  }
}

/** The receiving end behind `value`, if that is a channel object. */
export function receivingEndOf(value: unknown): Receiving<unknown> | undefined {
  if (!Selectable.isChannel(value)) return undefined;
  const found = Selectable.caseOf(value, "promise");
  return found instanceof SelectedReceive ? found.end : undefined;
}
