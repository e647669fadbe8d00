/**
 * A file as byte strings: one character for each byte, whatever its encoding.
 * `postMessage` carries those faster than it does typed arrays.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { fileError } from "../input_error.ts";

/** Large enough that the pause between two blocks costs neither way much. */
const BLOCK = 4 * 2 ** 20;

/** The UTF-8 bytes of a text, as a byte string. */
export function byteString(text: string): string {
  return Buffer.from(text).toString("latin1");
}

/** Reads until the buffer is full or the input ends, and gives the new end. */
async function fill(
  input: Pick<Deno.FsFile, "read">,
  buffer: Uint8Array,
  end: number,
): Promise<number> {
  while (end < buffer.length) {
    const count = await input.read(buffer.subarray(end));
    if (count === null) break;
    end += count;
  }
  return end;
}

/** Reads a file once, in blocks that end with a line unless it is too long. */
export async function* blocksOf(path: string): AsyncGenerator<string> {
  try {
    using file = path === "-" ? undefined : await Deno.open(path);
    const buffer = Buffer.alloc(BLOCK);
    for (let kept = 0;;) {
      const end = await fill(file ?? Deno.stdin, buffer, kept);
      const cut = end < BLOCK ? end : buffer.lastIndexOf("\n") + 1 || end;
      if (cut > 0) yield buffer.toString("latin1", 0, cut);
      if (end < BLOCK) return;
      buffer.copyWithin(0, cut);
      kept = end - cut;
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
}
