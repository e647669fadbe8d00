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
  /** Ends the receives that are queued behind another consumer's. */
  #queued: AbortController | undefined;

  /** Once it has left, its pending and later receives give `last`. */
  constructor(waitList: WaitList, last: R) {
    this.#waitList = waitList;
    this.#last = last;
  }

  get hasLeft(): boolean {
    return this.#hasLeft;
  }

  /**
   * Waits, in call order, for the selection that `select` makes at its turn. Only
   * a reader that has the wait list to itself may give `options`.
   */
  read(select: () => Selection<R>, options?: Options): Promise<R> {
    if (this.#hasLeft) return resolved(this.#last);
    try {
      const wait = this.#untilLeft(select());
      if (!this.#waitList.empty) {
        options ??= { signal: (this.#queued ??= new AbortController()).signal };
      }
      return waitAsync(wait, options, { waitList: this.#waitList });
    } catch (error) {
      return rejected(error);
    }
  }

  leave(): void {
    this.#hasLeft = true;
    this.#waitList.drain();
    this.#queued?.abort();
  }

  #untilLeft(selection: Selection<R>): Wait<R> {
    const { name, points, selfArmed, takesTurns, backOff } = selection;
    const end = () => {
      selection.withdraw();
      return this.#last;
    };
    return {
      name,
      points,
      selfArmed,
      takesTurns,
      backOff,
      get retryAt() {
        return selection.retryAt;
      },
      attempt: (parking) => this.#hasLeft ? end() : selection.attempt(parking),
      abandon: () => this.#hasLeft ? end() : selection.abandon(),
    };
  }
}
