import { AtomicInt32, spawn } from "@hotloop/hotloop";

export default function count(hits: AtomicInt32) {
  for (let i = 0; i < 100_000; i++) hits.add(1);
}

if (import.meta.main) {
  const hits = new AtomicInt32();
  await Promise.all([1, 2].map(() => spawn(import.meta.url, hits).join()));
  console.log(hits.load());
}
