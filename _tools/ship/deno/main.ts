// A user's program. Each argument names a feature, which prints its result.
import {
  now,
  RingBuffer,
  Service,
  SharedClock,
  spawn,
  TscTicker,
  WorkerPool,
} from "@hotloop/hotloop";

const ITEMS = 10_000;

const features: Record<string, () => unknown> = {
  ring() {
    const ring = new RingBuffer("i32", 64);
    const worker = new Worker(import.meta.resolve("./producer.ts"), {
      type: "module",
    });
    worker.postMessage({ handle: ring.handle, items: ITEMS });
    return new Promise((resolve) => {
      worker.onmessage = () => {
        let next = 0;
        while (next < ITEMS) {
          const item = ring.pop();
          if (item !== undefined && item !== next++) throw new Error("Lost");
        }
        resolve(next);
      };
    });
  },
  clock() {
    using clock = new SharedClock();
    const deadline = now() + 30_000;
    while (!clock.running && now() < deadline);
    return clock.running;
  },
  counter() {
    using ticker = new TscTicker(1);
    while (!ticker.tick());
    return ticker.fallbackReason ?? ticker.source;
  },
  spawn: () => spawn(import.meta.resolve("./square.ts"), 7).join(),
  inline: () => spawn("data:text/javascript,export default () => 1").join(),
  async pool() {
    await using pool = new WorkerPool(import.meta.resolve("./square.ts"), {
      size: 2,
    });
    return await Array.fromAsync(pool.map([1, 2, 3]));
  },
  async service() {
    await using tally = new Service<{ add(n: number): number }>(
      import.meta.resolve("./tally.ts"),
    );
    await tally.send("add", [2]);
    return tally.callSync("add", [3]);
  },
};

for (const name of Deno.args) console.log(`${name}: ${await features[name]()}`);
