// hotloop's RingBuffer of "bytes", pushed and drained. A packet is all ones, but
// for its number in the first byte.
import type { Handle } from "../../../cancel/mod.ts";
import { RingBuffer } from "../../../queue/mod.ts";
import { crew } from "../crew.ts";
import { CAPACITY } from "../ring_work.ts";
import type { Trial, Work } from "../trial.ts";

type RingHandle = Handle<"RingBuffer", "bytes">;

const RING_BYTES = 2 ** 20;
const CACHE_LINE = 64;

function idle(pauses: number): void {
  for (let i = 0; i < pauses; i++) Atomics.pause();
}

export function producer(
  handle: RingHandle,
  size: number,
  pauses: number,
): Work {
  const ring = RingBuffer.from(handle), packet = new Uint8Array(size).fill(1);
  return (n) => {
    for (let i = 0; i < n;) {
      packet[0] = i;
      if (ring.push(packet)) i++;
      else idle(pauses);
    }
    return 0;
  };
}

export function consumer(
  handle: RingHandle,
  size: number,
  pauses: number,
): Work {
  const ring = RingBuffer.from(handle), seen = { count: 0, wrong: 0 };
  const visit = (bytes: Uint8Array, start: number, end: number) => {
    let wrong = (end - start) ^ size;
    wrong |= bytes[start]! ^ (seen.count++ & 0xff);
    wrong |= bytes[end - 1]! ^ 1;
    for (let at = start + CACHE_LINE; at < end; at += CACHE_LINE) {
      wrong |= bytes[at]! ^ 1;
    }
    seen.wrong |= wrong;
  };
  return (n) => {
    for (seen.count = 0; seen.count < n;) {
      if (ring.drain(visit) === 0) idle(pauses);
    }
    return seen.wrong;
  };
}

export function stream(size: number, pauses: number): Promise<Trial> {
  const options = { byteCapacity: RING_BYTES };
  const { handle } = new RingBuffer("bytes", CAPACITY, options);
  return crew(
    import.meta.url,
    [producer, handle, size, pauses],
    [consumer, handle, size, pauses],
  );
}
