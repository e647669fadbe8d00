import { assertEquals } from "@std/assert";
import { LIBRARY, runDeno, test } from "../../_tools/testing.ts";

function dataUrl(source: string): string {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}

/**
 * Runs three pieces of code. The wall clock steps after `create` has filled in
 * `shared`, and before the worker starts. Both other pieces see those objects, and
 * what `inWorker` returns is `reply` in `check`. Gives what `check` returns, as JSON.
 */
async function acrossStep(
  step: number,
  code: { create: string; inWorker: string; check: string },
): Promise<unknown> {
  const worker = `
    const { now: realNow } = Date;
    Date.now = () => realNow() + ${step};
    Object.defineProperty(performance, "timeOrigin", { value: performance.timeOrigin + ${step} });
    onmessage = async ({ data }) => {
      const library = await import("${LIBRARY}"), { now } = library, shared = {};
      for (const [name, handle] of data) shared[name] = library[handle.kind].from(handle);
      postMessage((() => { ${code.inWorker} })());
      close();
    };`;
  const main = `
    const { now: realNow } = Date;
    let step = 0;
    Date.now = () => realNow() + step;
    const library = await import("${LIBRARY}"), { now } = library, shared = {};
    ${code.create}
    const before = now();
    step = ${step};
    const worker = new Worker(${
    JSON.stringify(dataUrl(worker))
  }, { type: "module" });
    worker.postMessage(Object.entries(shared).map(([name, { handle }]) => [name, handle]));
    const { data: reply } = await new Promise((resolve) => worker.onmessage = resolve);
    console.log(JSON.stringify(await (async () => { ${code.check} })()));`;
  const { stdout, stderr } = await runDeno("--allow-read", dataUrl(main));
  assertEquals(stderr, "");
  return JSON.parse(stdout);
}

// Every period is ten minutes: far longer than the test, and far less than the step.
const EVERY_USE_OF_TIME = {
  create: `
    shared.cancel = new library.AtomicCanceler({ timeout: 600_000 });
    shared.queue = new library.DelayQueue("f64", 1, { delay: 1 });
    shared.counter = new library.RecentCounter(600_000);
    shared.series = new library.TimeSeries(600_000, 3);
    shared.map = new library.LruMap("i32", "i32", 4, { ttl: 600_000 });
    shared.dueTicker = new library.AtomicTicker(600_000, { initialDelay: 0 });
    shared.laterTicker = new library.AtomicTicker(600_000);
    shared.counter.add();
    shared.series.add(1);
    shared.map.set(1, 10);`,
  inWorker: `
    shared.cancel.done();
    shared.queue.sendSync(now());
    shared.counter.add();
    shared.series.add(1);
    shared.map.set(2, 20);
    const ticks = [shared.dueTicker.tick(), shared.laterTicker.tick()];
    shared.laterTicker.reset();
    return { ticks, count: shared.counter.count, value: shared.map.get(1) };`,
  check: `
    const sentAt = await shared.queue.receive();
    return {
      inWorker: reply,
      cancelled: shared.cancel.done(),
      sameClock: sentAt > before - 5 && sentAt < now() + 5,
      ticks: [shared.dueTicker.tick(), shared.laterTicker.tick()],
      count: shared.counter.count,
      samples: shared.series.buckets().reduce((sum, { count }) => sum + count, 0),
      values: [shared.map.get(1), shared.map.get(2)],
    };`,
};

test("a worker that starts after the wall clock has stepped keeps the same time", async () => {
  for (const step of [3_600_000, -3_600_000]) {
    assertEquals(await acrossStep(step, EVERY_USE_OF_TIME), {
      inWorker: { ticks: [true, false], count: 2, value: 10 },
      cancelled: false,
      sameClock: true,
      ticks: [false, false],
      count: 2,
      samples: 2,
      values: [10, 20],
    });
  }
});
