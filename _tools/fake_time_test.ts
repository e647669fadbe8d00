// How hotloop behaves beside `FakeTime` of @std, which fakes `Date` and the timers.
// hotloop keeps time by the monotonic clock, which stays real.
import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { delay } from "@std/async/delay";
import { FakeTime } from "@std/testing/time";
import {
  AtomicCanceler,
  AtomicTicker,
  BatchTicker,
  Channel,
  ClockTicker,
  CoarseTicker,
  now,
  SharedClock,
  SignalCanceler,
  spinUntil,
  type Ticker,
  TimerTicker,
  TscTicker,
} from "../mod.ts";
import { manualClock } from "./manual_clock.ts";
import { inWorker, test } from "./testing.ts";

const HOUR = 3_600_000;

const clock = new SharedClock();

const POLLED_TICKERS: Record<string, (interval: number) => Ticker> = {
  ClockTicker: (interval) => new ClockTicker(interval),
  BatchTicker: (interval) => new BatchTicker(interval),
  AtomicTicker: (interval) => new AtomicTicker(interval),
  CoarseTicker: (interval) => new CoarseTicker(interval, { clock }),
  TscTicker: (interval) => new TscTicker(interval),
};

for (const [name, create] of Object.entries(POLLED_TICKERS)) {
  test(`${name} keeps real time beside FakeTime`, () => {
    using time = new FakeTime();
    const start = now();
    using slow = create(HOUR), fast = create(2);
    while (!fast.tick());
    assert(now() - start >= 2);
    time.tick(2 * HOUR);
    for (let i = 0; i < 2048; i++) assertFalse(slow.tick());
  });
}

test("TimerTicker does not tick early when a fake timer fires", () => {
  using time = new FakeTime();
  using ticker = new TimerTicker(HOUR);
  time.tick(2 * HOUR);
  assertFalse(ticker.tick());
});

test("TimerTicker ticks once both its fake timer and the clock are due", () => {
  using time = new FakeTime(), monotonic = manualClock();
  using ticker = new TimerTicker(100);
  for (let i = 0; i < 3; i++) {
    monotonic.advance(101);
    assertFalse(ticker.tick());
    time.tick(101);
    assertEquals([ticker.tick(), ticker.tick()], [true, false]);
  }
});

test("a blocking wait times out in real time while FakeTime stands still", () => {
  using _ = new FakeTime();
  const channel = new Channel("i32", 1), start = now();
  const error = assertThrows(() => channel.receiveSync({ timeout: 5 }), Error);
  assertEquals(error.name, "TimeoutError");
  assert(now() - start >= 5);
});

test("a promise does not time out early when FakeTime passes its timeout", async () => {
  using time = new FakeTime();
  const channel = new Channel("i32", 1);
  const received = channel.receive({ timeout: HOUR });
  await time.tickAsync(2 * HOUR);
  await time.runMicrotasks();
  await inWorker(
    ({ Channel }, handle) => Channel.from(handle).sendSync(7),
    channel.handle,
  );
  assertEquals(await received, 7);
});

test("a promise times out once both FakeTime and the clock pass its timeout", async () => {
  using time = new FakeTime();
  const channel = new Channel("i32", 1);
  const failure = assertRejects(() => channel.receive({ timeout: 5 }), Error);
  await time.runMicrotasks();
  spinUntil(now() + 5);
  time.tick(10);
  assertEquals((await failure).name, "TimeoutError");
});

test("a canceler's timeout ignores FakeTime, and expires in real time", () => {
  using time = new FakeTime();
  const start = now();
  const slow = new AtomicCanceler({ timeout: HOUR });
  const fast = new AtomicCanceler({ timeout: 5 });
  fast.waitSync();
  assert(fast.done() && now() - start >= 5);
  time.tick(2 * HOUR);
  assertFalse(slow.done());
});

test("a fake timer can cancel a wait, by a canceler or by a signal", async () => {
  using time = new FakeTime();
  const channel = new Channel("i32", 1);
  const cancel = new AtomicCanceler(), other = new SignalCanceler();
  const failures = [{ cancel }, { signal: other.signal }].map((options) =>
    assertRejects(() => channel.receive(options), Error, "an hour passed")
  );
  delay(HOUR).then(() => {
    cancel.cancel("an hour passed");
    other.cancel("an hour passed");
  });
  await time.tickAsync(HOUR - 1);
  await time.runMicrotasks();
  assertFalse(cancel.done() || other.done());
  time.tick(1);
  await Promise.all(failures);
  assert(channel.trySend(1));
  assertEquals(channel.receiveSync(), 1);
});
