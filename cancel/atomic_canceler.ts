import {
  CancelState,
  cancelStates,
  STATE,
} from "../_internal/wait/cancel_state.ts";
import {
  badArgument,
  checkOptions,
  checkSignal,
  checkTimeout,
  reasonText,
} from "../_internal/check.ts";
import { constantField } from "../_internal/constant_field.ts";
import type { Handle } from "../_internal/memory/handle.ts";
import { attach, attached } from "../_internal/memory/legacy.ts";
import { isLive } from "../_internal/wait/stop_word.ts";
import { PENDING, type Wait } from "../_internal/wait/wait.ts";
import { waitAsync } from "../_internal/wait/wait_async.ts";
import { waitSync } from "../_internal/wait/wait_sync.ts";
import { CancelHint, PLAIN_READS } from "./_cancel_hint.ts";
import { checkReason } from "./_reason.ts";
import type { Canceler } from "./canceler.ts";
import type { SyncWaitOptions, WaitOptions } from "./wait_options.ts";

/** An imported binding is loaded at each use; this one is a constant. */
const READS = PLAIN_READS;

/** What else cancels an {@link AtomicCanceler}. */
export interface AtomicCancelerOptions {
  /** Cancelling the parent cancels this one, but not the reverse. */
  parent?: AtomicCanceler;
  /** Its abort cancels this one. A signal belongs to the creating thread. */
  signal?: AbortSignal;
  /** Milliseconds until it cancels itself, whatever any thread is doing. */
  timeout?: number;
}

function create(options: AtomicCancelerOptions): CancelState {
  const action = "create AtomicCanceler";
  checkOptions(action, options);
  checkSignal(action, options.signal);
  const parent = cancelStates.get(options.parent!);
  if (options.parent !== undefined && parent === undefined) {
    throw badArgument(action, "parent", "an AtomicCanceler", options.parent);
  }
  return CancelState.create(checkTimeout(action, options.timeout), parent);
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
  /** The stop word. */
  declare private readonly word: Int32Array;
  /** Answers for a canceler that has a parent or a timeout. */
  readonly #hint: CancelHint | undefined;
  readonly #source: AbortSignal | undefined;
  readonly #onAbort = (): void => this.cancel(reasonText(this.#source!.reason));
  #controller: AbortController | undefined;
  /** The live state that the controller's signal belongs to. */
  #controllerState = 0;
  #plainReads = 0;

  /** Creates a canceler that is not done, unless its parent or signal is. */
  constructor(options: AtomicCancelerOptions = {}) {
    const handle = attached<Handle<"AtomicCanceler">>(options);
    const state = handle ? new CancelState(handle) : create(options);
    cancelStates.set(this, state);
    this.handle = state.handle;
    this.#state = state;
    constantField(this, "word", state.words.subarray(STATE));
    if (state.timed || state.parent) this.#hint = new CancelHint(state);
    else if (new.target === AtomicCanceler) {
      // Even the choice in `done` would add half to the cost of a call.
      constantField(this, "done", this.#doneAlone);
    }
    this.#source = options.signal;
    this.#followSource();
  }

  /** Attaches to a canceler from any thread. */
  static from(handle: Handle<"AtomicCanceler">): AtomicCanceler {
    return new AtomicCanceler(attach("AtomicCanceler", handle));
  }

  /** The first reason, or `undefined` while it is not done. */
  get reason(): string | undefined {
    return this.#state.reason;
  }

  /**
   * A signal for this thread, aborted with an `AbortError` once this is done.
   * It does not keep the process alive, and is held until then: cancel a
   * canceler that you are finished with. After a reset, get the signal anew.
   */
  get signal(): AbortSignal {
    const state = this.#state.poll();
    this.#forward();
    const spent = this.#controller?.signal.aborted && isLive(state);
    if (this.#controller === undefined || spent) {
      this.#controller = new AbortController();
      this.#controllerState = state;
      this.#forward();
      waitAsync(this.#cancelled(state), undefined, { background: true })
        .then(() => this.#forward());
    }
    return this.#controller.signal;
  }

  /** Whether to stop. It allocates nothing. */
  done(): boolean {
    return this.#hint === undefined ? this.#doneAlone() : this.#hint.done();
  }

  /** Throws a `DOMException` named `AbortError`, with the reason, if done. */
  throwIfDone(): void {
    if (this.done()) throw this.#state.error();
  }

  /**
   * Says to stop, to every thread and every child.
   *
   * @param reason The first one stands. Beyond 508 characters it is cut.
   */
  cancel(reason?: string): void {
    checkReason(reason);
    this.#state.cancel(reason);
    this.#source?.removeEventListener("abort", this.#onAbort);
    this.#forward();
  }

  /**
   * Makes a canceler that is done usable again, and restarts its timeout. Its
   * children stay done until they are reset, waits that it ended stay ended,
   * and it stays done if its parent or signal is.
   */
  reset(): void {
    this.#forward();
    this.#state.reset();
    this.#followSource();
  }

  /** Resolves with the reason once it is done. */
  wait(options?: WaitOptions): Promise<string> {
    return waitAsync(this.#cancelled(this.#state.poll()), options);
  }

  /** Blocks until it is done, and gives the reason. */
  waitSync(options?: SyncWaitOptions): string {
    return waitSync(this.#cancelled(this.#state.poll()), options);
  }

  /** The low two bits of a stop word are 0 while it is live. */
  #doneAlone(): boolean {
    if (
      (this.#plainReads = this.#plainReads - 1 | 0) >= 0 &&
      (this.word[0] & 3) === 0
    ) return false;
    this.#plainReads = READS;
    return (Atomics.load(this.word, 0) & 3) !== 0;
  }

  #cancelledSince(state: number): boolean {
    return !isLive(state) || this.#state.poll() !== state;
  }

  #cancelled(since: number): Wait<string> {
    const state = this.#state;
    return {
      name: "AtomicCanceler.wait",
      points: state.points,
      attempt: () => this.#cancelledSince(since) ? state.lastReason : PENDING,
      retryAt: state.deadline,
    };
  }

  #followSource(): void {
    if (this.#source?.aborted) this.#onAbort();
    else this.#source?.addEventListener("abort", this.#onAbort);
  }

  #forward(): void {
    if (
      this.#controller?.signal.aborted === false &&
      this.#cancelledSince(this.#controllerState)
    ) this.#controller.abort(this.#state.error());
  }
}
