/**
 * Standard output. `console.log` hides a failed write, so a run would go on for
 * a reader that has gone, or lose its result to a full disk in silence.
 *
 * @module
 */
import { sleepSync } from "../tick/mod.ts";
import { messageOf } from "./harness/remote.ts";

/** Writes all of the text. Gives false if the reader has closed the pipe. */
export function print(text: string): boolean {
  let rest = new TextEncoder().encode(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(Deno.stdout.writeSync(rest));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) return false;
      // Another process that shares the pipe may have made it non-blocking.
      if (error instanceof Deno.errors.WouldBlock) sleepSync(1);
      else throw new Error(`Cannot write the output: ${messageOf(error)}`);
    }
  }
  return true;
}

/** The columns of a line: no limit for a file or a pipe. */
export function widthOf(stream: { isTerminal(): boolean }): number {
  if (!stream.isTerminal()) return Infinity;
  try {
    return Deno.consoleSize().columns || 80;
  } catch {
    return 80;
  }
}
