/**
 * A periodic trigger that a loop can ask about at every turn.
 *
 * Ticks fall due on a fixed grid, so seeing one late does not delay the next.
 * None comes early, and a loop that has missed several gets one.
 */
export interface Ticker extends Disposable {
  /** Whether a tick is due. If so, this call takes it. */
  tick(): boolean;
  /** Starts over as if just created, also after {@link Ticker.stop}. */
  reset(): void;
  /** Ends the ticks, and drops one that is due. */
  stop(): void;
}

/** The options of every ticker. */
export interface TickerOptions {
  /** Milliseconds until the first tick. The default is the interval. */
  initialDelay?: number | undefined;
  /**
   * Delays each tick by a new random time below this many milliseconds. The
   * delays do not add up. At most the interval, and 0 by default.
   */
  jitter?: number | undefined;
}
