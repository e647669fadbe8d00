// Creating small shared objects and dropping them, as a server does for each
// request.
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Channel } from "../../queue/mod.ts";
import { Mutex } from "../../sync/mod.ts";
import { type Case, type Comparison, expect } from "../harness/comparison.ts";
import { apart } from "./stream.ts";

/** The newest object. Kept, so that the engine must really make each one. */
const kept: { newest?: object } = {};

/** Gives how many of the objects were new ones. */
function createAll(create: () => object, n: number): number {
  let count = 0;
  for (let i = 0; i < n; i++) {
    const object = create();
    if (object !== kept.newest) count++;
    kept.newest = object;
  }
  return count;
}

function creating(name: string, create: () => object): Case {
  return apart({
    name,
    async run({ n, time }) {
      expect(await time(() => createAll(create, n)), n);
    },
  });
}

let channelBytes: number | undefined;

/**
 * Growable, as the channel's is. Dropped buffers of the ordinary kind and of
 * this size pile up by the gigabyte.
 */
function largeBuffer(): SharedArrayBuffer {
  channelBytes ??= new Channel("json", 1).handle.buffer.byteLength;
  const buffer = new SharedArrayBuffer(channelBytes, {
    maxByteLength: channelBytes,
  });
  // No page of it exists until it is written to.
  new Uint8Array(buffer, 0, 1)[0] = 1;
  return buffer;
}

const LARGE = "a buffer of that channel's size";

export const creation: Comparison = {
  name: "creating an object",
  note:
    'One object, made and dropped in one thread. Each holds a shared buffer, so the baseline is the least it could cost. Channel("json", 1) has room for a value of 1 MiB, so it is also set against a bare buffer of that size with one byte written.',
  operations: 5000,
  baseline: creating(
    "SharedArrayBuffer(256)",
    () => new SharedArrayBuffer(256),
  ),
  cases: [
    creating("AtomicCanceler", () => new AtomicCanceler()),
    creating("Mutex", () => new Mutex()),
    creating('Channel("i32", 1)', () => new Channel("i32", 1)),
    {
      ...creating('Channel("json", 1)', () => new Channel("json", 1)),
      against: LARGE,
    },
    creating(LARGE, largeBuffer),
  ],
};
