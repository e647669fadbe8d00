import { WorkerPool } from "@hotloop/hotloop";

export default function fibonacci(n: number): number {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

if (import.meta.main) {
  await using pool = new WorkerPool(import.meta.url, { size: 2 });
  console.log(await pool.run(30));
  console.log(await Array.fromAsync(pool.map([10, 20, 25])));
}
