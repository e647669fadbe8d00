import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { watchAtomics } from "../../_tools/atomic_calls.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import { MAX_PEAKS } from "./_peaks.ts";
import { Watermark } from "./mod.ts";

test("Watermark releases workers that wait in each of the three ways", async () => {
  const mark = new Watermark(2 ** 32 - 1000), target = 2 ** 32 + 1000;
  const levels = await Promise.all(
    [0, 1, 2].map((way) =>
      inWorker(
        async ({ Watermark }, handle, target, way) => {
          const mark = Watermark.from(handle);
          for (
            let level = target - 2001 + way;
            level <= target;
            level += 3
          ) mark.signal(level);
          if (way === 0) mark.waitSync(target);
          else if (way === 1) await mark.wait(target);
          else while (!mark.tryWait(target));
          return mark.load();
        },
        mark.handle,
        target,
        way,
      )
    ),
  );
  assertEquals(levels, [target, target, target]);
});

test("Watermark releases just the waits whose target was reached, across resets", async () => {
  const steps = fc.array(fc.tuple(fc.nat(2), fc.nat(9)), {
    maxLength: 40,
    size: "max",
  });
  await fc.assert(
    fc.asyncProperty(steps, async (steps) => {
      const mark = new Watermark(1), waits = [];
      const controller = new AbortController(), { signal } = controller;
      let level = 1;
      for (const [op, n] of steps) {
        if (op === 0) assertEquals(mark.signal(n), n > level);
        if (op === 1) mark.reset();
        if (op === 2) {
          const ended = mark.wait(n, { signal }).then(() => true, () => false);
          waits.push({ target: n, reached: false, ended });
        }
        level = op === 0 ? Math.max(level, n) : op === 1 ? 1 : level;
        assertEquals(mark.load(), level);
        for (const wait of waits) wait.reached ||= level >= wait.target;
      }
      // A wake-up has all of a thread's waits look, the wrongly released too.
      await Promise.all(
        waits.filter((wait) => wait.reached).map((wait) => wait.ended),
      );
      controller.abort();
      for (const { ended, reached } of waits) {
        assertEquals(await ended, reached);
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("Watermark remembers a peak through many resets, or says that it cannot", async () => {
  const mark = new Watermark();
  const cycle = (level: number) => {
    mark.signal(level);
    mark.reset();
  };
  const remembered = mark.wait(1e6);
  cycle(1e6);
  for (let i = 0; i < 2 * MAX_PEAKS; i++) cycle(i % 7);
  await remembered;

  const forgotten = mark.wait(1e6), low = mark.wait(1), high = mark.wait(1e7);
  for (let i = 0; i <= MAX_PEAKS; i++) cycle(1e6 - i);
  await assertRejects(() => forgotten, Error, "reset too often");
  await low;
  cycle(1e7);
  await high;
});

test("Watermark refuses what is not a finite number", async () => {
  const mark = new Watermark();
  for (const bad of [NaN, Infinity]) {
    assertThrows(() => new Watermark(bad), RangeError, "initial must be");
    assertThrows(() => mark.signal(bad), RangeError, "level must be");
    assertThrows(() => mark.tryWait(bad), RangeError, "target must be");
    await assertRejects(() => mark.wait(bad), RangeError, "target must be");
  }
  assertThrows(() => mark.waitSync(1n as never), TypeError);
  assertThrows(
    () => mark.waitSync(1, { timeout: 0 }),
    DOMException,
    "the level is 0",
  );
});

test("Watermark ends just the waits that were reached, among many", async () => {
  const mark = new Watermark(), controller = new AbortController();
  const reached: number[] = [];
  // The targets 1 to 100, out of order.
  const waits = Array.from({ length: 100 }, (_, i) => {
    const target = i * 37 % 100 + 1;
    const signal = target > 90 ? controller.signal : undefined;
    return mark.wait(target, { signal }).then(() => reached.push(target));
  });
  const outcomes = Promise.allSettled(waits);
  const expectUpTo = async (level: number) => {
    while (reached.length < level) await turnEventLoop();
    await turnEventLoop();
    assertEquals([reached.length, Math.max(...reached)], [level, level]);
  };
  mark.signal(30);
  await expectUpTo(30);
  mark.signal(60);
  mark.reset();
  await expectUpTo(60);
  await assertRejects(() => mark.wait(70, { timeout: 1 }), Error, "target 70");
  controller.abort();
  await inWorker(
    ({ Watermark }, h) => Watermark.from(h).signal(99),
    mark.handle,
  );
  await expectUpTo(90);
  const failed = (await outcomes).filter(({ status }) => status === "rejected");
  assertEquals(failed.length, 10);
});

test("a rise or a reset costs no more beside many waits that it misses", async () => {
  async function callsBeside(count: number): Promise<number> {
    const mark = new Watermark();
    const waits = Array.from({ length: count }, () => mark.wait(100));
    let calls = 0;
    using _ = watchAtomics(() => calls++);
    for (const step of [() => mark.signal(1), () => mark.reset()]) {
      step();
      await turnEventLoop();
    }
    const counted = calls;
    mark.signal(100);
    await Promise.all(waits);
    await turnEventLoop();
    return counted;
  }
  assertEquals(await callsBeside(200), await callsBeside(20));
});

test("a wait among many takes no older peak for its own", async () => {
  const mark = new Watermark(), controller = new AbortController();
  const others = Array.from({ length: 20 }, () => mark.wait(1e7));
  mark.signal(1e6);
  mark.reset();
  const late = mark.wait(5e5, { signal: controller.signal });
  const reachedLater = mark.wait(2000);
  // Falling peaks, so many that the one before the call is merged with later ones.
  for (let i = 0; i < MAX_PEAKS + 16; i++) {
    mark.signal(1000 - i);
    mark.reset();
    if (i % 64 === 0) await turnEventLoop();
  }
  await turnEventLoop();
  controller.abort();
  await assertRejects(() => late, DOMException, "aborted");
  mark.signal(1e7);
  await Promise.all([reachedLater, ...others]);
});

test("a wait among many outlasts a rise and a reset in the middle of its call", async () => {
  const idle = new Watermark();
  const others = Array.from({ length: 16 }, () => idle.wait(1));
  for (let rise = 0, calls = 1; rise < calls; rise++) {
    const mark = new Watermark(), other = Watermark.from(mark.handle);
    let waiting: Promise<void>;
    calls = 0;
    {
      using _ = watchAtomics(() => {
        if (calls === rise) other.signal(1);
        if (calls++ === rise + 2) other.reset();
      });
      waiting = mark.wait(1);
    }
    other.signal(1);
    await waiting;
  }
  idle.signal(1);
  await Promise.all(others);
});
