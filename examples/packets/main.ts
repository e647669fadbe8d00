// A packet feed with percentiles. One worker writes packets into a ring, another
// reads them where they lie, and this thread reports how long they waited.
import { Barrier, Histogram, RingBuffer, spawn } from "@hotloop/hotloop";
import type handle from "./handler.ts";
import type feed from "./source.ts";

const ring = new RingBuffer("bytes", 4096, { byteCapacity: 2 ** 22 });
const latency = new Histogram();
// Workers take a while to load, so the two start together.
const ready = new Barrier(2);

const handler = spawn<typeof handle>(import.meta.resolve("./handler.ts"), {
  ring,
  latency,
  ready,
});
const source = spawn<typeof feed>(import.meta.resolve("./source.ts"), {
  ring,
  ready,
  count: 100_000,
  perSecond: 100_000,
});

function report(): void {
  // Every sample is in exactly one report, and the handler never waits for it.
  const { count, percentile } = latency.reset();
  if (count === 0) return;
  const [p50, p99, p999] = [50, 99, 99.9]
    .map((percent) => `${(percentile(percent)! * 1000).toFixed(1)} µs`);
  console.log(`${count} packets: p50 ${p50}, p99 ${p99}, p99.9 ${p999}`);
}

const timer = setInterval(report, 250);
const [dropped, { packets, missing }] = await Promise.all([
  source.join(),
  handler.join(),
]);
clearInterval(timer);
report();
console.log(`${packets} handled, ${dropped} dropped, ${missing} seen missing`);
