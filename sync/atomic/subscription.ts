/** A listener's registration. `using` stops it at the end of the block. */
export interface Subscription extends Disposable {
  /** Ends it: the listener is not called again. A second call does nothing. */
  stop(): void;
}

/** Options for a `subscribe` method. */
export interface SubscribeOptions {
  /**
   * Gets what the listener throws or rejects with. The subscription goes on.
   * The default is `console.error`.
   */
  onError?: ((error: unknown) => void) | undefined;
}
