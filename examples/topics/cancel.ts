import { AtomicCanceler, spawn } from "@hotloop/hotloop";

export default function search(stop: AtomicCanceler) {
  while (!stop.done()) Math.random(); // The work, which never yields.
  return stop.reason;
}

if (import.meta.main) {
  const stop = new AtomicCanceler();
  const worker = spawn(import.meta.url, stop);
  setTimeout(() => stop.cancel("deploying"), 100);
  console.log(await worker.join());
}
