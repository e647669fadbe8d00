/**
 * What the two ends of the pipeline agree on. A message is a line with its
 * newline. A longer line than {@link MAX_MESSAGE} goes in pieces, of which only
 * the last has one, so that no line has to fit in memory.
 *
 * @module
 */

/** In bytes. */
export const MAX_MESSAGE = 2 ** 16;

/** Marks an end of a block. No line is empty, as it includes its newline. */
export const END = "";

/** What may be in flight, on either way: this many messages, or bytes. */
export const CAPACITY = 4096;
export const BYTE_CAPACITY = 2 ** 18;

/**
 * `postMessage` never refuses, so its sender spends credit, which the worker
 * returns. It starts with {@link BYTE_CAPACITY}.
 */
export function cost(message: string): number {
  return Math.max(message.length, BYTE_CAPACITY / CAPACITY);
}

/** Where the message that starts at `start` of a block's text ends. */
export function messageEnd(text: string, start: number): number {
  const lineEnd = text.indexOf("\n", start) + 1 || text.length;
  return Math.min(lineEnd, start + MAX_MESSAGE);
}
