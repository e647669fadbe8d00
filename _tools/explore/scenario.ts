/**
 * What a scenario is. Each worker imports the scenario's module for itself, so
 * the threads share nothing but what `setup` returns.
 *
 * @module
 */

/** A small program, and what must hold under every schedule of it. */
export interface Scenario<S = never, T extends string = string> {
  name: string;
  /**
   * Makes the shared objects, once. Every run starts from that state, and each
   * thread attaches afresh to those that have a `handle`. The rest is cloned.
   */
  setup(): S;
  /** Two or three bodies. One that throws or rejects fails the run. */
  threads: Record<T, (shared: NoInfer<S>) => unknown>;
  /** Runs alone at the end, with what the bodies returned, through JSON. */
  check?(shared: NoInfer<S>, results: Record<NoInfer<T>, unknown>): void;
  /**
   * The longest timeout that the bodies use. With this, time may pass at any
   * step, and a timer up to this long may end a standstill.
   */
  timeout?: number;
  /** The preemptions to exhaust on any budget, where one shows too little. */
  bound?: number;
  /** Makes a step of each plain access to an `Int32Array` of the library. */
  plain?: boolean;
  /** In the hubs that `setup` makes, all threads share the last bell. */
  crowded?: boolean;
  /** Threads that wait for ever end the run, and the check judges that. */
  mayBlock?: boolean;
  /** Each seed gives another program, so all its runs are random ones. */
  drawn?: boolean;
  /** A thread that may be killed at any step. Its result is {@link DEAD}. */
  kill?: NoInfer<T>;
  /** A thread that may be killed where it parks or awaits. */
  killParked?: NoInfer<T>;
}

/** The result of a thread that was killed. */
export const DEAD = "dead";

/** Infers the types of a scenario, then forgets them. */
export function scenario<S extends object, T extends string>(
  definition: Scenario<S, T>,
): Scenario {
  return definition as unknown as Scenario;
}
