/**
 * The `signal` option of an `AtomicCanceler`.
 *
 * One signal may outlive millions of cancelers, so it must not keep those that
 * are done. But a canceler is not told when its timeout, its parent or another
 * thread ends it, and one that is done may yet be reset. So the signal holds the
 * canceler object weakly, and its state strongly, since other threads may be
 * using that. Once the object is collected and the state is done, it lets go.
 *
 * @module
 */
import { reasonText } from "../_internal/check.ts";
import {
  unwatchSignal,
  watchSignal,
} from "../_internal/wait/abort_listener.ts";
import type { CancelState } from "../_internal/wait/cancel_state.ts";
import { isLive } from "../_internal/wait/stop_word.ts";
import type { Canceler } from "./canceler.ts";

/**
 * The sources that still hold their canceler strongly, until a microtask. The
 * target of a weak reference lives until the thread yields, so a loop that
 * creates and cancels without yielding must make none.
 */
let fresh: Set<SignalSource> | undefined;

/** Reports a source whose canceler is collected. It must not keep the signal. */
let collected: FinalizationRegistry<WeakRef<SignalSource>> | undefined;

/** Passes the abort of a signal on to one canceler. */
export class SignalSource {
  readonly #signal: AbortSignal;
  readonly #state: CancelState;
  #canceler: Canceler | WeakRef<Canceler>;

  constructor(signal: AbortSignal, canceler: Canceler, state: CancelState) {
    this.#signal = signal;
    this.#state = state;
    this.#canceler = canceler;
  }

  /** Cancels when the signal aborts, or now if it has. */
  start(): void {
    if (this.#signal.aborted) return this.advance();
    watchSignal(this.#signal, this);
    if (fresh === undefined) Promise.resolve().then(SignalSource.#weakenFresh);
    (fresh ??= new Set()).add(this);
  }

  /** Stops listening, until the next {@link start}. */
  stop(): void {
    unwatchSignal(this.#signal, this);
    fresh?.delete(this);
  }

  /** Called when the signal has aborted. */
  advance(): void {
    const held = this.#canceler;
    const canceler = held instanceof WeakRef ? held.deref() : held;
    this.stop();
    (canceler ?? this.#state).cancel(reasonText(this.#signal.reason));
  }

  static #weakenFresh(): void {
    collected ??= new FinalizationRegistry(SignalSource.#stopIfDone);
    for (const source of fresh!) {
      const canceler = source.#canceler;
      if (canceler instanceof WeakRef) continue;
      source.#canceler = new WeakRef(canceler);
      collected.register(canceler, new WeakRef(source));
    }
    fresh = undefined;
  }

  static #stopIfDone(reference: WeakRef<SignalSource>): void {
    const source = reference.deref();
    if (source === undefined) return;
    // Registering an object that is already garbage brings this call back at the
    // next collection.
    if (isLive(source.#state.poll())) collected!.register({}, reference);
    else source.stop();
  }
}
