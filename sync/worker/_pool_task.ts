/**
 * A pool's tasks, as their callers see them.
 *
 * @module
 */
import { reasonText } from "../../_internal/check.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { Waiter } from "../../_internal/wait/waiter.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import { NO_PARCEL } from "./_mailbox.ts";
import type { SavedValue } from "./_message_coder.ts";
import { type Outcome, unwrap } from "./_outcome.ts";
import type { Parcel } from "./_parcel.ts";
import type { Dispatcher } from "./_pool_dispatcher.ts";
import { DEFAULT_TASK } from "./_task_names.ts";
import type { Queued } from "./_task_queue.ts";

/** Takes a task's result, or its error. */
export type Settle = (valueOrError: unknown) => void;

/**
 * An accepted task. The dispatcher calls `resolve` or `reject` once, or neither
 * if the task is given up.
 */
export class Task implements Queued {
  readonly resolve: Settle;
  readonly reject: Settle;
  /** What its answer will be posted under, or -1 until it is posted itself. */
  id = -1;
  position = 0;
  taker: number | undefined;
  /** While it waits to be posted: its input, and its neighbours in that list. */
  input: SavedValue | undefined;
  previous: Task | undefined;
  next: Task | undefined;
  /** The place of its name in `TaskNames`. */
  name: number = DEFAULT_TASK;
  /** The parts of its input that are not bytes, until it is answered. */
  parcel: Parcel | undefined;
  parcelKey: number = NO_PARCEL;
  /** Whether it has been settled or given up. */
  ended = false;

  constructor(resolve: Settle, reject: Settle) {
    this.resolve = resolve;
    this.reject = reject;
  }
}

/** A task that keeps its outcome, for a wait to poll. */
export class PolledTask extends Task {
  #outcome: Outcome | undefined;

  constructor() {
    super((value) => this.keep({ value }), (error) => this.keep({ error }));
  }

  /**
   * Gives the result or throws the error. Until there is one, gives `PENDING`.
   */
  attempt(): unknown {
    return unwrap(this.#outcome);
  }

  protected keep(outcome: Outcome): void {
    this.#outcome = outcome;
  }
}

/**
 * A task with a timeout, a canceler or a signal. A `Waiter` applies those, and
 * settles the caller's promise.
 */
export class LimitedTask extends PolledTask {
  readonly #resolveCaller: Settle;
  readonly #rejectCaller: Settle;
  #onOutcome: (() => void) | undefined;

  constructor(resolve: Settle, reject: Settle) {
    super();
    this.#resolveCaller = resolve;
    this.#rejectCaller = reject;
  }

  /**
   * Starts to apply `options`. Its waiter is in `waiters` until the task ends.
   */
  applyLimits(
    dispatcher: Dispatcher,
    options: WaitOptions,
    waiters: Set<Waiter>,
  ): void {
    const { signal, cancel, timeout } = options;
    const wait: Wait<unknown> = {
      name: "WorkerPool.run",
      // This thread itself reads the answer, and then polls the waiter.
      points: [],
      attempt: () => this.attempt(),
      abandon: () => {
        waiters.delete(waiter);
        const reason = signal?.aborted
          ? reasonText(signal.reason)
          : cancel?.reason;
        if (reason === undefined) {
          // This thread may have been too busy to read an answer that came in time.
          dispatcher.poll();
          if (this.ended) return this.attempt();
          // Or too busy to make room for it, which that poll has now done.
          if (dispatcher.hasFinished(this)) {
            return new Promise<void>((resolve) => this.#onOutcome = resolve)
              .then(() => this.attempt());
          }
        }
        dispatcher.giveUp(this, reason ?? `Timed out after ${timeout} ms`);
        return PENDING;
      },
    };
    const waiter = new Waiter(wait, options, {});
    waiter.promise.then(this.#resolveCaller, this.#rejectCaller);
    waiters.add(waiter);
    this.#onOutcome = () => {
      waiters.delete(waiter);
      waiter.advance();
    };
    waiter.advance();
  }

  protected override keep(outcome: Outcome): void {
    super.keep(outcome);
    this.#onOutcome?.();
  }
}
