import {
  badArgument,
  checkOptions,
  checkSignal,
  checkTimeout,
} from "../_internal/check.ts";
import type { Handle } from "../_internal/memory/handle.ts";
import { SharedKind } from "../_internal/memory/shared_kind.ts";
import { warnOfUnknownOptions } from "../_internal/unknown_options.ts";
import {
  type CancelConfig,
  CancelState,
  cancelStates,
} from "../_internal/wait/cancel_state.ts";
import { waitCase } from "../_internal/wait/case.ts";
import { isLive, PHASE_MASK } from "../_internal/wait/stop_word.ts";
import { PENDING, type Wait } from "../_internal/wait/wait.ts";
import { waitAsync } from "../_internal/wait/wait_async.ts";
import { waitSync } from "../_internal/wait/wait_sync.ts";
import { CancelHint, PLAIN_READS } from "./_cancel_hint.ts";
import { checkReason } from "./_reason.ts";
import { SignalSource } from "./_signal_source.ts";
import type { Canceler } from "./canceler.ts";
import type { WaitCase } from "./wait_case.ts";
import type { SyncWaitOptions, WaitOptions } from "./wait_options.ts";

// V8 loads an imported binding at each use, but compiles these to immediates.
const READS = PLAIN_READS;
const PHASE = PHASE_MASK;

// The keys of constant fields: see _internal/constant_field.ts.
const WORD: unique symbol = Symbol("word");
const HINT: unique symbol = Symbol("hint");

const CANCELER = new SharedKind<"AtomicCanceler", CancelConfig>(
  "AtomicCanceler",
);

/** What else cancels an {@link AtomicCanceler}. */
export interface AtomicCancelerOptions {
  /**
   * Cancelling the parent cancels this one, but not the reverse.
   *
   * A parent holds no reference to its children.
   */
  parent?: AtomicCanceler | undefined;
  /**
   * Its abort cancels this one. A signal belongs to the creating thread.
   *
   * That thread must be free to hear the abort. The signal keeps the canceler
   * in memory until it is done. It still applies after another thread's
   * `reset()` only if the creator has kept the canceler, and has not called
   * `cancel()` on it.
   */
  signal?: AbortSignal | undefined;
  /** Milliseconds until it cancels itself, whatever any thread is doing. */
  timeout?: number | undefined;
}

const CREATE = "create AtomicCanceler";

function stateOfParent(
  parent: AtomicCanceler | undefined,
): CancelState | undefined {
  if (parent === undefined) return undefined;
  const state = cancelStates.get(parent);
  if (state !== undefined) return state;
  throw badArgument(CREATE, "parent", "an AtomicCanceler", parent);
}

/**
 * A stop signal in shared memory. Any thread can cancel it, and a loop in any
 * other sees that without yielding, for about a nanosecond a call.
 *
 * @example
 * ```ts
 * import { AtomicCanceler } from "@hotloop/hotloop/cancel";
 * import { assertEquals } from "@std/assert";
 *
 * const cancel = new AtomicCanceler({ timeout: 5 });
 * const inWorker = AtomicCanceler.from(cancel.handle);
 * while (!inWorker.done()) Math.random();
 * assertEquals(cancel.reason, "Timed out after 5 ms");
 * ```
 */
export class AtomicCanceler implements Canceler {
  /** Send this to another thread, for {@link AtomicCanceler.from}. */
  readonly handle: Handle<"AtomicCanceler">;
  readonly #state: CancelState;
  // A canceler has only one of the next two fields. V8 can thus tell from its
  // shape which way `done` goes, and leaves the branch out of a caller's loop.
  /** The state word, if it has no parent and no timeout. */
  declare private readonly [WORD]: Int32Array;
  /** Answers `done()` if it has either. */
  declare private readonly [HINT]: CancelHint | undefined;
  /** Follows the signal that it was created with. */
  readonly #source: SignalSource | undefined;
  /** The controller behind {@link AtomicCanceler.signal}. */
  #controller: AbortController | undefined;
  /** The live state that the controller's signal belongs to. */
  #controllerState = 0;
  #plainReadsLeft = 0;

  /**
   * Creates a canceler that is not done, unless its parent or signal is.
   *
   * @throws {TypeError} If an option has the wrong type.
   * @throws {RangeError} If `timeout` is negative or `NaN`, or it would have
   * more than 64 ancestors.
   */
  constructor(options: AtomicCancelerOptions = {}) {
    if (new.target === AtomicCanceler) {
      warnOfUnknownOptions("AtomicCanceler", options, [
        "parent",
        "signal",
        "timeout",
      ], [[/^cancel/, '"parent"']]);
    }
    // When attaching, the options are empty and these checks pass.
    checkOptions(CREATE, options);
    const { signal } = options;
    checkSignal(CREATE, signal);
    const parent = stateOfParent(options.parent);
    const timeout = checkTimeout(CREATE, options.timeout);

    const memory = CANCELER.open(() => CancelState.plan(timeout, parent));
    const state = memory.isNew
      ? CancelState.create(memory, parent)
      : CancelState.attach(memory);
    cancelStates.set(this, state);
    this.handle = memory.handle;
    this.#state = state;

    if (state.timed || state.parent !== undefined) {
      this[HINT] = new CancelHint(state);
    } else {
      this[WORD] = state.word;
    }
    if (signal !== undefined) {
      this.#source = new SignalSource(signal, this, state);
      this.#source.start();
    }
  }

  /**
   * Attaches to a canceler from any thread.
   *
   * @throws {TypeError} If `handle` is not the unchanged handle of a canceler.
   */
  static from(handle: Handle<"AtomicCanceler">): AtomicCanceler {
    return CANCELER.attach(handle, AtomicCanceler);
  }

  /** The first reason, or `undefined` while it is not done. */
  get reason(): string | undefined {
    return this.#state.reason;
  }

  /**
   * A signal for this thread, aborted with an `AbortError` once this is done.
   * It does not keep the process alive, but stays in memory until it aborts,
   * so cancel a canceler that you are finished with. After a reset, read this
   * property again for a new signal.
   */
  get signal(): AbortSignal {
    const state = this.#state.poll();
    this.#abortSignalIfDone();
    const wasReset = this.#controller?.signal.aborted && isLive(state);
    if (this.#controller === undefined || wasReset) {
      this.#controller = new AbortController();
      this.#controllerState = state;
      this.#abortSignalIfDone();
      waitAsync(this.#waitForCancel(state), undefined, { background: true })
        .then(() => this.#abortSignalIfDone());
    }
    return this.#controller.signal;
  }

  /** Whether to stop. It allocates nothing. */
  done(): boolean {
    const hint = this[HINT];
    return hint === undefined ? this.#doneByOwnWord() : hint.done();
  }

  /**
   * Throws if it is done.
   *
   * @throws {DOMException} An `AbortError` whose message is the reason.
   */
  throwIfDone(): void {
    if (this.done()) throw this.#state.error();
  }

  /**
   * Says to stop, to every thread and every child.
   *
   * @param reason The first one stands. Beyond 508 characters it is cut.
   * @throws {TypeError} If `reason` is not a string.
   */
  cancel(reason?: string): void {
    checkReason(reason);
    this.#state.cancel(reason);
    this.#source?.stop();
    this.#abortSignalIfDone();
  }

  /**
   * Makes a canceler that is done usable again, and restarts its timeout. Its
   * children stay done until they are reset, waits that it ended stay ended,
   * and it stays done if its parent or signal is.
   */
  reset(): void {
    this.#abortSignalIfDone();
    this.#state.reset();
    this.#source?.start();
  }

  /**
   * Resolves with the reason once it is done.
   *
   * @throws If an option is invalid or ends the wait: see {@link WaitOptions}.
   */
  wait(options?: WaitOptions): Promise<string> {
    return waitAsync(this.#waitForCancel(this.#state.poll()), options);
  }

  /**
   * Blocks until it is done, and gives the reason.
   *
   * @throws If an option is invalid or ends the wait: see {@link
   * SyncWaitOptions}.
   */
  waitSync(options?: SyncWaitOptions): string {
    return waitSync(this.#waitForCancel(this.#state.poll()), options);
  }

  /** A case for `select` that is ready once it is cancelled. It gives the reason. */
  waitCase(): WaitCase<string> {
    return waitCase(() => this.#waitForCancel(this.#state.poll()));
  }

  /** `done()` for a canceler with no parent and no timeout. */
  #doneByOwnWord(): boolean {
    // `| 0` spares V8 an overflow check.
    const left = (this.#plainReadsLeft - 1) | 0;
    this.#plainReadsLeft = left;
    if (left >= 0 && (this[WORD][0]! & PHASE) === 0) return false;
    // A plain read is only a hint. An atomic one confirms a cancel, and catches
    // one that the plain reads have missed.
    this.#plainReadsLeft = READS;
    return (Atomics.load(this[WORD], 0) & PHASE) !== 0;
  }

  /** Whether it has been done at any time since it had the state `state`. */
  #cancelledSince(state: number): boolean {
    return !isLive(state) || this.#state.poll() !== state;
  }

  #waitForCancel(since: number): Wait<string> {
    const state = this.#state;
    return {
      name: "AtomicCanceler.wait",
      points: state.points,
      attempt: () => this.#cancelledSince(since) ? state.lastReason : PENDING,
      retryAt: state.deadline,
    };
  }

  /** Aborts the signal that it handed out, if there has been a cancel since. */
  #abortSignalIfDone(): void {
    if (
      this.#controller?.signal.aborted === false &&
      this.#cancelledSince(this.#controllerState)
    ) this.#controller.abort(this.#state.error());
  }
}
