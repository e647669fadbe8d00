// The hot loop. It never yields, and makes no copy of a packet.
import {
  Backoff,
  type Barrier,
  type Histogram,
  now,
  type RingBuffer,
} from "@hotloop/hotloop";

interface Shared {
  ring: RingBuffer<"bytes">;
  latency: Histogram;
  ready: Barrier;
}

/** Handles packets until the ring is closed and empty. */
export default function handle({ ring, latency, ready }: Shared) {
  let packets = 0, missing = 0, expected = 0;

  // The packet is bytes[start] to bytes[end - 1], until this returns.
  function visit(
    _bytes: Uint8Array,
    start: number,
    _end: number,
    view: DataView,
  ) {
    const sequence = view.getUint32(start);
    packets++;
    missing += sequence - expected;
    expected = sequence + 1;
    // Two threads' clocks can differ slightly.
    latency.add(Math.max(0, now() - view.getFloat64(start + 4)));
  }

  const backoff = new Backoff();
  ready.waitSync();
  for (;;) {
    // Read this first: a packet may arrive between an empty drain and a close.
    const { closed } = ring;
    if (ring.drain(visit) > 0) backoff.reset();
    else if (closed) return { packets, missing };
    else backoff.idle();
  }
}
