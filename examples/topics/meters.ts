import { Histogram, spawn } from "@hotloop/hotloop";

export default function serve(latency: Histogram) {
  for (let ms = 1; ms <= 20; ms++) latency.add(ms);
}

if (import.meta.main) {
  const latency = new Histogram();
  await Promise.all([1, 2].map(() => spawn(import.meta.url, latency).join()));
  const { count, percentile } = latency.reset();
  console.log(`${count} samples, median ${percentile(50)?.toFixed()} ms`);
}
