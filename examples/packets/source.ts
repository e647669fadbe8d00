// Stands in for a socket. A packet starts with its sequence number (4 bytes) and
// the time at which it arrived (8 bytes), and has 64 to 1,500 bytes in all.
import {
  type Barrier,
  now,
  type RingBuffer,
  spinUntil,
} from "@hotloop/hotloop";

interface Shared {
  ring: RingBuffer<"bytes">;
  ready: Barrier;
  count: number;
  perSecond: number;
}

/** Sends the packets, and gives the number that found the ring full. */
export default function feed(
  { ring, ready, count, perSecond }: Shared,
): number {
  const packet = new Uint8Array(1500), header = new DataView(packet.buffer);
  let dropped = 0;

  ready.waitSync();
  const start = now();
  for (let sequence = 0; sequence < count; sequence++) {
    // Latency counts from when a packet is due, so a stall here shows too.
    const due = start + sequence * 1000 / perSecond;
    spinUntil(due);
    header.setUint32(0, sequence);
    header.setFloat64(4, due);
    // A network does not wait for a slow reader.
    if (!ring.pushRange(packet, 0, 64 + sequence * 97 % 1437)) dropped++;
  }
  ring.close();
  return dropped;
}
