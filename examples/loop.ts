import { BatchTicker, RingBuffer, spawn } from "@hotloop/hotloop";
import type { TaskContext } from "@hotloop/hotloop";

// A worker that never yields, yet gets its items, its ticks and its stop.
export default function (ring: RingBuffer<"i32">, { cancel }: TaskContext) {
  const ticker = new BatchTicker(500);
  let items = 0;
  while (!cancel.done()) {
    if (ticker.tick()) console.log(items, "so far");
    if (ring.pop() !== undefined) items++;
  }
  return items;
}

if (import.meta.main) {
  const ring = new RingBuffer("i32", 4096);
  const worker = spawn(import.meta.url, ring, { timeout: 2000 });
  while (!worker.tryJoin()) ring.push(1);
  console.log(await worker.join(), "in all");
}
