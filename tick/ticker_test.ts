// The contract that every ticker keeps.
import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { delay } from "@std/async/delay";
import { stub } from "@std/testing/mock";
import * as fc from "fast-check";
import { inProcess, test } from "../_tools/testing.ts";
import { CYCLES_PER_NS, SimulatedTime } from "./_simulated_time_test.ts";
import {
  AtomicTicker,
  BatchTicker,
  ClockTicker,
  CoarseTicker,
  now,
  SharedClock,
  type Ticker,
  type TickerOptions,
  TimerTicker,
  TscTicker,
  type WaitableTicker,
} from "./mod.ts";

type Create = (interval: number, options?: TickerOptions) => WaitableTicker;

/** Adds to the options, but lets those of a wrong type through. */
function plus<T>(options: TickerOptions = {}, more: T): TickerOptions & T {
  return (options instanceof Object
    ? { ...options, ...more }
    : options) as never;
}

// Left running: how far it has got must make no difference.
const clock = new SharedClock();
const stopped = new SharedClock();
stopped.stop();

const TICKERS: Record<string, Create> = {
  TimerTicker: (i, o) => new TimerTicker(i, o),
  ClockTicker: (i, o) => new ClockTicker(i, o),
  BatchTicker: (i, o) => new BatchTicker(i, o),
  "BatchTicker with every": (i, o) => new BatchTicker(i, plus(o, { every: 7 })),
  AtomicTicker: (i, o) => new AtomicTicker(i, o),
  "AtomicTicker attached": (i, o) =>
    AtomicTicker.from(new AtomicTicker(i, o).handle),
  CoarseTicker: (i, o) => new CoarseTicker(i, plus(o, { clock })),
  "CoarseTicker on a stopped clock": (i, o) =>
    new CoarseTicker(i, plus(o, { clock: stopped })),
  TscTicker: (i, o) =>
    new TscTicker(i, plus(o, { cyclesPerNs: CYCLES_PER_NS })),
};

/** The ticks after `ms` more, in enough calls for any ticker to read the clock. */
function ticksAfter(time: SimulatedTime, ticker: Ticker, ms: number): number {
  time.advance(ms);
  let ticks = 0;
  for (let i = 0; i < 1025; i++) if (ticker.tick()) ticks++;
  return ticks;
}

/** The times of the ticks within `span`, for a loop that turns every `step`. */
function tickTimes(
  time: SimulatedTime,
  ticker: Ticker,
  span: number,
  step = 1,
) {
  const times = [];
  for (let t = step; t <= span; t += step) {
    for (let n = ticksAfter(time, ticker, step); n > 0; n--) times.push(t);
  }
  return times;
}

for (const [name, create] of Object.entries(TICKERS)) {
  test(`${name} ticks once an interval, and does not drift`, () => {
    using time = new SimulatedTime();
    using ticker = create(10.25);
    assertEquals(tickTimes(time, ticker, 63, 3), [12, 21, 33, 42, 54, 63]);
  });

  test(`${name} gives a stalled loop one tick, and stays on its grid`, () => {
    using time = new SimulatedTime();
    using ticker = create(10);
    assertEquals(ticksAfter(time, ticker, 1007), 1);
    assertEquals(tickTimes(time, ticker, 15), [3, 13]);
  });

  test(`${name} waits for initialDelay, also after a reset`, () => {
    using time = new SimulatedTime();
    using late = create(10, { initialDelay: 25 });
    assertEquals(tickTimes(time, late, 47), [25, 35, 45]);
    late.reset();
    assertEquals(tickTimes(time, late, 35), [25, 35]);

    using eager = create(10, { initialDelay: 0 });
    assertEquals(ticksAfter(time, eager, 0), 1);
    assertEquals(ticksAfter(time, eager, 3), 0);
    eager.reset();
    assertEquals(ticksAfter(time, eager, 0), 1);
  });

  test(`${name} spreads ticks within the jitter, which does not add up`, () => {
    using time = new SimulatedTime();
    const [a, b] = [0, 1].map(() => {
      using ticker = create(10, { jitter: 8 });
      return tickTimes(time, ticker, 409).map((t, i) => t - 10 * (i + 1));
    });
    assertEquals(a.length, 40);
    assert(a.every((delay) => delay >= 0 && delay <= 8), `${a}`);
    assert(new Set(a).size > 3, `${a}`);
    assert(`${a}` !== `${b}`);
  });

  test(`${name} drops a due tick at stop and reset, and can restart`, () => {
    using time = new SimulatedTime();
    const ticker = create(10);
    for (const end of ["stop", Symbol.dispose] as const) {
      time.advance(14);
      ticker.reset();
      assertEquals(tickTimes(time, ticker, 19), [10]);
      time.advance(5);
      ticker[end]();
      ticker[end]();
      assertFalse(ticker.tick());
      assertEquals(ticksAfter(time, ticker, 1000), 0);
      assertEquals(time.timers.size, 0);
    }
  });

  test(`${name} agrees with a model`, async () => {
    const steps = fc.array(
      fc.oneof(
        { arbitrary: fc.nat(200).map((n) => n / 4), weight: 6 },
        fc.constantFrom("stop" as const, "reset" as const),
      ),
    );
    const quarters = (min: number) =>
      fc.integer({ min, max: 80 }).map((n) => n / 4);
    await fc.assert(
      fc.property(quarters(1), quarters(0), steps, (interval, delay, steps) => {
        using time = new SimulatedTime();
        using ticker = create(interval, { initialDelay: delay });
        let due = time.time + delay;
        for (const step of steps) {
          if (typeof step === "string") {
            ticker[step]();
            due = step === "stop" ? Infinity : time.time + delay;
            continue;
          }
          const ticks = ticksAfter(time, ticker, step);
          assertEquals(ticks, time.time >= due ? 1 : 0);
          while (due <= time.time) due += interval;
        }
      }),
      { seed: 2, numRuns: 60 },
    );
  });

  test(`${name} takes the shortest and the longest interval`, () => {
    using time = new SimulatedTime();
    using short = create(Number.MIN_VALUE), long = create(1e12);
    assertEquals(tickTimes(time, short, 3), [1, 2, 3]);
    assertEquals(ticksAfter(time, long, 2 ** 32), 0);
  });

  test(`${name} ticks by the real clock, and never early`, async () => {
    const start = now();
    using ticker = create(3);
    for (let ticks = 1; ticks <= 4; ticks++) {
      while (!ticker.tick()) {
        if (ticker instanceof TimerTicker) await delay(0);
      }
      assert(now() - start >= 3 * ticks);
    }
  });

  test(`${name} blocks until each tick, and late wake-ups do not add up`, () => {
    using time = new SimulatedTime();
    using _sleep = stub(Atomics, "wait", (...args: unknown[]) => {
      // No timer fires, as in a thread that never yields.
      time.time += Math.round(args[3] as number) + 3;
      return "timed-out" as const;
    });
    using ticker = create(10);
    const start = time.time, times = [];
    for (const _ of ticker) {
      times.push(time.time - start);
      if (times.length === 3) time.time += 25;
      if (times.length === 6) ticker.stop();
    }
    assertEquals(times, [13, 23, 33, 58, 63, 73]);
    assertEquals(time.timers.size, 0);
  });

  test(`${name} gives each tick once, to a wait or to tick()`, () => {
    using time = new SimulatedTime();
    using ticker = create(10);
    const waitNoTime = () => ticker.waitSync({ timeout: 0 });
    time.advance(10);
    assert(waitNoTime());
    assertEquals(ticksAfter(time, ticker, 0), 0);
    assertEquals(ticksAfter(time, ticker, 10), 1);
    assertThrows(waitNoTime, DOMException, "timed out");
    assertEquals(ticksAfter(time, ticker, 10), 1);
  });

  test(`${name} gives its ticks to waits in call order, and never early`, async () => {
    const start = now();
    using ticker = create(2);
    const order: number[] = [];
    const waits = [1, 2].map((n) => ticker.wait().then(() => order.push(n)));
    assert(ticker.waitSync());
    assert(now() - start >= 6);
    await Promise.all(waits);
    assertEquals(order, [1, 2]);
    let ticks = 3;
    for await (const time of ticker) {
      assert(time - start >= 2 * ++ticks);
      if (ticks === 6) break;
    }
    assert(await ticker.wait());
  });

  test(`${name} ends its waits at a stop, and not at a reset`, async () => {
    using ticker = create(1e9, { initialDelay: 0 });
    const signal = AbortSignal.abort();
    await assertRejects(() => ticker.wait({ signal }), DOMException);
    assert(await ticker.wait({ timeout: 0 }));
    const first = ticker.wait(), second = ticker.wait();
    const rest = Array.fromAsync(ticker);
    ticker.reset();
    assert(await first);
    ticker.stop();
    assertEquals([await second, await rest], [false, []]);
    assertEquals([ticker.waitSync(), [...ticker]], [false, []]);
  });

  test(`${name} refuses bad arguments`, () => {
    const action = `Cannot create ${name.split(" ")[0]}: `;
    const refuses = (
      error: ErrorConstructor,
      what: string,
      ...args: unknown[]
    ) => assertThrows(() => create(...args as [number]), error, action + what);
    for (const bad of [NaN, -1, Infinity, 1e13, "5", 5n, null]) {
      const error = typeof bad === "number" ? RangeError : TypeError;
      refuses(error, "interval", bad);
      refuses(error, "initialDelay", 5, { initialDelay: bad });
      refuses(error, "jitter", 5, { jitter: bad });
    }
    refuses(RangeError, "interval", 0);
    refuses(TypeError, "interval");
    refuses(RangeError, "jitter must be at most the interval", 5, {
      jitter: 6,
    });
    refuses(TypeError, "options", 5, null);
    refuses(TypeError, "options", 5, 5);
  });
}

test("no ticker needs a permission or keeps the process alive", async () => {
  const output = await inProcess((lib) => {
    const clock = new lib.SharedClock();
    while (!clock.running);
    const { TimerTicker, ClockTicker, BatchTicker, AtomicTicker } = lib;
    const { CoarseTicker, TscTicker } = lib;
    const all = [
      TimerTicker,
      ClockTicker,
      BatchTicker,
      AtomicTicker,
      CoarseTicker,
      TscTicker,
    ];
    console.log(all.some((Ticker) => new Ticker(1e9, { clock }).tick()));
  });
  assertEquals(output, "false");
});

test("a wait for a tick keeps the process alive", async () => {
  const output = await inProcess(({ TimerTicker }) => {
    new TimerTicker(20).wait().then(console.log);
  });
  assertEquals(output, "true");
});
