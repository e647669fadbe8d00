/** A send for `select` to choose, made by a channel's `sendCase`. */
export interface SendCase {
  /** Tells it from a receive. */
  readonly kind: "send";
}
