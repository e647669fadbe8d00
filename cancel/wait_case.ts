/**
 * A wait for `select` to choose, made by a method such as `waitCase` or
 * `lockCase`. Making one does nothing, and it can be used many times.
 *
 * @typeParam T What the wait gives.
 */
export interface WaitCase<T = void> {
  /** Tells it from a send or a receive. */
  readonly kind: "wait";
  /** Carries the type. It is never there. */
  readonly value?: T;
}
