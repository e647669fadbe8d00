/**
 * A pool's tasks, as their callers see them.
 *
 * @module
 */
import { reasonText } from "../../_internal/check.ts";
import { PENDING, type Pending } from "../../_internal/wait/wait.ts";
import { Waiter } from "../../_internal/wait/wait_async.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import type { Dispatcher } from "./_dispatcher.ts";
import type { SavedMessage } from "./_mailbox.ts";

type Resolve = (value: never) => void;
type Reject = (error: unknown) => void;

/** An accepted task. Exactly one of its functions is called, unless given up. */
export class Task {
  readonly resolve: Resolve;
  readonly reject: Reject;
  /** Its place on the taskStates, once posted. */
  id = -1;
  /** Until it is posted: its input, and its neighbours in the waiting list. */
  message: SavedMessage | undefined;
  previous: Task | undefined;
  next: Task | undefined;
  over = false;

  constructor(resolve: Resolve, reject: Reject) {
    this.resolve = resolve;
    this.reject = reject;
  }
}

/** A task that keeps its outcome for a wait to find. */
export class WatchedTask<T> extends Task {
  #outcome: { value: T } | { error: unknown } | undefined;

  constructor() {
    super((value) => this.end({ value }), (error) => this.end({ error }));
  }

  /** Gives the result, or throws the error, once there is one. */
  outcome(): T | Pending {
    if (this.#outcome === undefined) return PENDING;
    if ("error" in this.#outcome) throw this.#outcome.error;
    return this.#outcome.value;
  }

  protected end(outcome: { value: T } | { error: unknown }): void {
    this.#outcome = outcome;
  }
}

/** A task that is given up when its wait options say so. */
export class LimitedTask extends WatchedTask<unknown> {
  readonly #settle: [Resolve, Reject];
  #onEnd: (() => void) | undefined;

  constructor(resolve: Resolve, reject: Reject) {
    super();
    this.#settle = [resolve, reject];
  }

  /** Starts the clock. Its waiter is in `waiters` for as long as it is open. */
  watch(
    dispatcher: Dispatcher,
    options: WaitOptions,
    waiters: Set<Waiter>,
  ): void {
    const { signal, cancel, timeout } = options;
    const waiter: Waiter = new Waiter(
      {
        name: "WorkerPool.run",
        points: [],
        attempt: () => this.outcome(),
        abandon: () => {
          waiters.delete(waiter);
          const reason = signal?.aborted
            ? reasonText(signal.reason)
            : cancel?.reason;
          dispatcher.giveUp(this, reason ?? `Timed out after ${timeout} ms`);
          return PENDING;
        },
      },
      options,
      {},
    );
    waiter.promise.then(...this.#settle as [Reject, Reject]);
    waiters.add(waiter);
    this.#onEnd = () => {
      waiters.delete(waiter);
      waiter.poll();
    };
    waiter.poll();
  }

  protected override end(
    outcome: { value: unknown } | { error: unknown },
  ): void {
    super.end(outcome);
    this.#onEnd?.();
  }
}
