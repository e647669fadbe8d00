/**
 * Turns the ways in which a call may give up into results. Unlike _kit.ts, it
 * replaces nothing in the runtime, so ordinary tests can import it.
 *
 * @module
 */

/** Words for the ways in which a call may fail by design. */
function wordFor(error: unknown): string {
  const { name, message } = error as Error;
  if (name === "TimeoutError") return "timeout";
  if (name === "AbortError") return "aborted";
  if (name === "ChannelClosedError") return "closed";
  if (message.includes("stopped in the middle")) return "broken";
  throw error;
}

/**
 * What `fn` gives, with "ok" for nothing; or why it gave up: "timeout",
 * "aborted", "closed" or "broken". Any other error fails the run.
 */
export function outcome<T>(fn: () => Promise<T>): Promise<T | string>;
export function outcome<T>(fn: () => T): T | string;
export function outcome(fn: () => unknown): unknown {
  try {
    const result = fn();
    return result instanceof Promise
      ? result.then((value) => value ?? "ok", wordFor)
      : result ?? "ok";
  } catch (error) {
    return wordFor(error);
  }
}
