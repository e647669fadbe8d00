import { checkSignal, reasonText } from "../_internal/check.ts";
import { checkReason } from "./_reason.ts";
import type { Canceler } from "./canceler.ts";

/**
 * The standard way to stop: an `AbortController`. It belongs to one thread, and
 * a timer or a message can abort it only while the loop yields.
 *
 * @example
 * ```ts
 * import { SignalCanceler } from "@hotloop/hotloop/cancel";
 * import { assert, assertEquals } from "@std/assert";
 *
 * const controller = new AbortController();
 * const cancel = new SignalCanceler(controller.signal);
 * controller.abort("enough");
 * assert(cancel.done());
 * assertEquals(cancel.reason, "enough");
 * ```
 */
export class SignalCanceler implements Canceler {
  /** Aborted when this is done. */
  readonly signal: AbortSignal;
  readonly #controller = new AbortController();

  /**
   * Creates a canceler.
   *
   * @param signal Cancels it too. Cancelling does not abort this signal.
   * @throws {TypeError} If `signal` is not an `AbortSignal`.
   */
  constructor(signal?: AbortSignal) {
    checkSignal("create SignalCanceler", signal);
    const own = this.#controller.signal;
    this.signal = signal ? AbortSignal.any([signal, own]) : own;
  }

  /** The first reason, or `undefined` while it is not done. */
  get reason(): string | undefined {
    return this.signal.aborted ? reasonText(this.signal.reason) : undefined;
  }

  /** Whether to stop. */
  done(): boolean {
    return this.signal.aborted;
  }

  /**
   * Says to stop. The first reason stands.
   *
   * @throws {TypeError} If `reason` is not a string.
   */
  cancel(reason: string = "Cancelled"): void {
    checkReason(reason);
    this.#controller.abort(new DOMException(reason, "AbortError"));
  }
}
