/**
 * The ways to send to a store.
 *
 * @module
 */
import { checkBatch } from "../../_internal/codec/batch.ts";
import { Packed } from "../../_internal/codec/packed.ts";
import { putMany, type Sink } from "../../_internal/store/store.ts";
import { ENDED, Selectable } from "../../_internal/wait/case.ts";
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import {
  checkAsync,
  checkSync,
  type Options,
  type Parking,
  PENDING,
  type Wait,
} from "../../_internal/wait/wait.ts";
import { behind, waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import { SendingCase } from "./_cases.ts";
import { closedError } from "./_closed.ts";
import { Selection } from "./_selection.ts";
import type { SendCase } from "./send_case.ts";

/** One object's sends. None overtakes a pending promise of that object. */
export class Sending<T> {
  readonly waitList: WaitList = new WaitList();
  /** The same object's pending receives, which may be about to make room. */
  opposite: WaitList | undefined;
  readonly store: Sink<T>;

  constructor(store: Sink<T>) {
    this.store = store;
  }

  trySend(value: T): boolean {
    this.opposite?.drain();
    const first = this.waitList.drain(), store = this.store;
    const length = store.coder.encode(value);
    return first && store.put(length, true);
  }

  sendSync(value: T, options: Options | undefined): void {
    checkSync(options);
    const store = this.store, length = store.coder.encode(value);
    if (this.waitList.empty && store.put(length, false)) return;
    waitSync(
      behind(
        this.waitList,
        this.opposite,
        this.#one(value, this.#keep(value, length), "thread"),
      ),
      options,
    );
  }

  send(value: T, options: Options | undefined): Promise<void> {
    try {
      checkAsync(options);
      const store = this.store, length = store.coder.encode(value);
      if (this.waitList.empty && store.put(length, false)) {
        return resolved(undefined);
      }
      return waitAsync(
        this.#one(value, this.#save(length), "promise"),
        options,
        {
          waitList: this.waitList,
        },
      );
    } catch (error) {
      return rejected(error);
    }
  }

  trySendMany(values: ArrayLike<T>): number {
    const packed = this.#pack(values, Math.max(1, this.store.capacity));
    this.opposite?.drain();
    return this.waitList.drain() ? putMany(this.store, packed, 0, true) : 0;
  }

  sendManySync(values: ArrayLike<T>, options: Options | undefined): number {
    return waitSync(
      behind(this.waitList, this.opposite, this.#many(values, "thread")),
      options,
    );
  }

  sendMany(
    values: ArrayLike<T>,
    options: Options | undefined,
  ): Promise<number> {
    try {
      return waitAsync(this.#many(values, "promise"), options, {
        waitList: this.waitList,
      });
    } catch (error) {
      return rejected(error);
    }
  }

  /** A case of a select, with its own copy of the value. */
  sendCase(value: T): SendCase {
    const load = this.#save(this.store.coder.encode(value));
    const lists = this.opposite
      ? [this.opposite, this.waitList]
      : [this.waitList];
    const sending = new SendingCase(
      this.store,
      load,
      lists,
    );
    return Selectable.mark({ kind: "send" }, () => sending, true);
  }

  /** Copies the coder's value, and gives what has the coder hold it again. */
  #save(length: number): () => number {
    const { coder } = this.store, saved = coder.save(length);
    return () => coder.restore(saved);
  }

  /** As `#save`, for a blocking call. It saves the copy where it can. */
  #keep(value: T, length: number): () => number {
    const { coder } = this.store;
    if (coder.type === "bytes") {
      // While this thread is blocked, nothing can change an array of its own.
      const array = value as Uint8Array;
      if (array.buffer instanceof ArrayBuffer) {
        return () => coder.restore(array);
      }
    } else if (this.waitList.empty && this.opposite?.empty !== false) {
      // No promise of this object will use the coder meanwhile.
      return () => length;
    }
    return this.#save(length);
  }

  #one(value: T, load: () => number, parking: Parking): Wait<void> {
    const { store } = this;
    const cases = [new SendingCase(store, load)];
    return new Selection(`${store.kind}.send`, cases, parking, (_, outcome) => {
      if (outcome === ENDED) throw closedError(store, { value });
    });
  }

  #pack(values: ArrayLike<T>, most: number): Packed<T> {
    checkBatch("send", values);
    const { coder } = this.store, count = Math.min(values.length, most);
    const packed = new Packed(coder, count);
    for (let i = 0; i < count; i++) packed.add(coder.encode(values[i]!));
    return packed;
  }

  /** Sends all. Once some have gone, it ends with their number, not an error. */
  #many(values: ArrayLike<T>, parking: Parking): Wait<number> {
    const store = this.store, packed = this.#pack(values, Infinity);
    let sent = 0;
    const next = new Selection(
      `${store.kind}.sendMany`,
      [new SendingCase(store, () => packed.load(sent))],
      parking,
      (_, outcome) => outcome !== ENDED,
    );
    return {
      name: next.name,
      points: next.points,
      get retryAt() {
        return next.retryAt;
      },
      takesTurns: true,
      attempt(parking) {
        while (sent < packed.count) {
          if (store.capacity > 0) sent += putMany(store, packed, sent, false);
          if (sent === packed.count) break;
          const result = next.attempt(parking);
          if (result === PENDING) return PENDING;
          if (result) sent++;
          else if (sent > 0) break;
          else throw closedError(store, { value: values });
        }
        return sent;
      },
      abandon: () => (next.abandon() === true ? ++sent : sent) || PENDING,
    };
  }
}
