import { BatchTicker, Channel, spawn } from "@hotloop/hotloop";

export default function work(progress: Channel<"u32">) {
  using ticker = new BatchTicker(10);
  for (let reports = 0; reports < 3;) {
    Math.random(); // The work, which never yields.
    if (ticker.tick()) progress.trySend(++reports);
  }
  progress.close();
}

if (import.meta.main) {
  const progress = new Channel("u32", 8);
  spawn(import.meta.url, progress);
  for await (const n of progress) console.log(`report ${n}`);
}
