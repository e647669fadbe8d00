import { Backoff, RingBuffer, spawn } from "@hotloop/hotloop";

export default function produce(ring: RingBuffer<"i32">) {
  const backoff = new Backoff();
  for (let n = 1; n <= 100_000; n++) {
    while (!ring.push(n)) backoff.idle(); // Full.
    backoff.reset();
  }
  ring.close();
}

if (import.meta.main) {
  const ring = new RingBuffer("i32", 4096, { waitable: true });
  spawn(import.meta.url, ring);
  let sum = 0;
  while (await ring.waitForItems()) {
    for (let n; (n = ring.pop()) !== undefined;) sum += n;
  }
  console.log(sum);
}
