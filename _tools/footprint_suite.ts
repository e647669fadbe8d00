import { assert } from "@std/assert";
import { inProcess, test } from "./testing.ts";

// Each has room for 1 MiB, and V8 does not count shared memory toward a collection.
test('100,000 short-lived Channel("json", 1) stay under 300 MiB', async () => {
  const peak = await inProcess(async ({ Channel }) => {
    let peak = 0;
    for (let i = 0; i < 100_000 && peak < 300; i++) {
      const reply = new Channel("json", 1);
      await reply.send(i);
      if (await reply.receive() !== i) throw new Error(`${i} came back wrong`);
      reply.close();
      if (i % 50 === 0) peak = Math.max(peak, Deno.memoryUsage().rss / 2 ** 20);
    }
    console.log(peak);
  });
  assert(Number(peak) > 0 && Number(peak) < 300, `${peak} MiB`);
});
