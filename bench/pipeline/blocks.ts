/**
 * Reads a file in blocks of whole lines, whatever its encoding.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { fileError } from "../input_error.ts";

/** Large enough that the pause between two blocks costs no way much. */
const BLOCK = 4 * 2 ** 20;

/** A part of the file. It is good until the next one is read. */
export interface Block {
  bytes: Uint8Array;
  /**
   * One character for each byte. The engine finds a newline faster in this than
   * in the bytes, and `postMessage` carries it faster too.
   */
  text: string;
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
export async function* blocksOf(path: string): AsyncGenerator<Block> {
  try {
    using file = path === "-" ? undefined : await Deno.open(path);
    const buffer = Buffer.alloc(BLOCK);
    for (let kept = 0;;) {
      const end = await fill(file ?? Deno.stdin, buffer, kept);
      const cut = end < BLOCK ? end : buffer.lastIndexOf("\n") + 1 || end;
      if (cut > 0) {
        const bytes = new Uint8Array(buffer.buffer, buffer.byteOffset, cut);
        yield { bytes, text: buffer.toString("latin1", 0, cut) };
      }
      if (end < BLOCK) return;
      buffer.copyWithin(0, cut);
      kept = end - cut;
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
}
