import { Channel, spawn } from "@hotloop/hotloop";

// Runs in a worker, until the channel is closed and drained.
export default function sum(numbers: Channel<"i32">): number {
  let total = 0;
  for (const n of numbers) total += n;
  return total;
}

async function feed(numbers: Channel<"i32">): Promise<void> {
  for (let n = 1; n <= 1_000_000; n++) await numbers.send(n);
  numbers.close();
}

if (import.meta.main) {
  const numbers = new Channel("i32", 1024);
  const worker = spawn<typeof sum>(import.meta.url, numbers);
  // If either side throws, the program ends with that error.
  const [total] = await Promise.all([worker.join(), feed(numbers)]);
  console.log(total);
}
