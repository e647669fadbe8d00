/**
 * Receiving by promise for a consumer that may leave: an async iterator or a
 * stream. Leaving takes nothing, even while a receive is pending.
 *
 * @module
 */
import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import type { Options, Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import type { WaitList } from "../../_internal/wait/waiter.ts";
import type { Selection } from "./_selection.ts";

/** One consumer's receives. */
export class Reader<R> {
  readonly #waitList: WaitList;
  readonly #last: R;
  #hasLeft = false;

  /** Once it has left, its pending and later receives give `last`. */
  constructor(waitList: WaitList, last: R) {
    this.#waitList = waitList;
    this.#last = last;
  }

  get hasLeft(): boolean {
    return this.#hasLeft;
  }

  /** Waits, in call order, for the selection that `select` makes at its turn. */
  read(select: () => Selection<R>, options?: Options): Promise<R> {
    if (this.#hasLeft) return resolved(this.#last);
    try {
      const wait = this.#untilLeft(select());
      return waitAsync(wait, options, { waitList: this.#waitList });
    } catch (error) {
      return rejected(error);
    }
  }

  leave(): void {
    this.#hasLeft = true;
    this.#waitList.drain();
  }

  #untilLeft(selection: Selection<R>): Wait<R> {
    const { name, points, hubs, takesTurns, backOff } = selection;
    return {
      name,
      points,
      hubs,
      takesTurns,
      backOff,
      get retryAt() {
        return selection.retryAt;
      },
      attempt: (parking) => {
        if (!this.#hasLeft) return selection.attempt(parking);
        selection.withdraw();
        return this.#last;
      },
      abandon: () => selection.abandon(),
    };
  }
}
