// What it costs a loop to ask whether an interval has passed. The loops look
// alike on purpose: each must be the only caller of its kind of ticker.
import { loadCounter } from "../tick/_counter.ts";
import {
  AtomicTicker,
  BatchTicker,
  ClockTicker,
  CoarseTicker,
  TimerTicker,
  TscTicker,
} from "../tick/mod.ts";
import { expect, type Suite } from "./harness/comparison.ts";
import { IntervalFlag, inTurns, YIELD_NOTE } from "./harness/standard.ts";
import {
  AT_ONCE,
  INTERVAL,
  runningClock,
  tickCheck,
  whyNoCounter,
} from "./harness/ticking.ts";

function pollFlag(flag: IntervalFlag, n: number): number {
  let ticks = 0;
  for (let i = 0; i < n; i++) {
    if (flag.raised) {
      flag.raised = false;
      ticks++;
    }
  }
  return ticks;
}

function readClock(n: number): number {
  let readings = 0;
  for (let i = 0; i < n; i++) if (performance.now() >= 0) readings++;
  return readings;
}

function readCounter(read: () => number, n: number): number {
  let readings = 0;
  for (let i = 0; i < n; i++) if (read() >= 0) readings++;
  return readings;
}

function pollTimerTicker(ticker: TimerTicker, n: number): number {
  let ticks = 0;
  for (let i = 0; i < n; i++) if (ticker.tick()) ticks++;
  return ticks;
}

function pollClockTicker(ticker: ClockTicker, n: number): number {
  let ticks = 0;
  for (let i = 0; i < n; i++) if (ticker.tick()) ticks++;
  return ticks;
}

function pollAtomicTicker(ticker: AtomicTicker, n: number): number {
  let ticks = 0;
  for (let i = 0; i < n; i++) if (ticker.tick()) ticks++;
  return ticks;
}

function pollBatchTicker(ticker: BatchTicker, n: number): number {
  let ticks = 0;
  for (let i = 0; i < n; i++) if (ticker.tick()) ticks++;
  return ticks;
}

function pollCoarseTicker(ticker: CoarseTicker, n: number): number {
  let ticks = 0;
  for (let i = 0; i < n; i++) if (ticker.tick()) ticks++;
  return ticks;
}

function pollTscTicker(ticker: TscTicker, n: number): number {
  let ticks = 0;
  for (let i = 0; i < n; i++) if (ticker.tick()) ticks++;
  return ticks;
}

const suite: Suite = {
  url: import.meta.url,
  comparisons: [{
    name: "tick",
    note: `One check for a tick that comes every ${INTERVAL} ms. ${YIELD_NOTE}`,
    operations: 2_000_000,
    baseline: {
      name: "setInterval and a flag",
      async run({ n, time }) {
        const check = tickCheck();
        using flag = new IntervalFlag(INTERVAL);
        check(await time(() => inTurns(n, (n) => pollFlag(flag, n))));
      },
    },
    cases: [{
      name: "TimerTicker",
      async run({ n, time }) {
        const check = tickCheck();
        using ticker = new TimerTicker(INTERVAL, AT_ONCE);
        check(await time(() => inTurns(n, (n) => pollTimerTicker(ticker, n))));
      },
    }, {
      name: "bare performance.now()",
      async run({ n, time }) {
        expect(await time(() => readClock(n)), n);
      },
    }, {
      name: "ClockTicker",
      async run({ n, time }) {
        const check = tickCheck();
        using ticker = new ClockTicker(INTERVAL, AT_ONCE);
        check(await time(() => pollClockTicker(ticker, n)));
      },
    }, {
      name: "AtomicTicker",
      async run({ n, time }) {
        const check = tickCheck();
        using ticker = new AtomicTicker(INTERVAL, AT_ONCE);
        check(await time(() => pollAtomicTicker(ticker, n)));
      },
    }, {
      name: "BatchTicker",
      against: "bare performance.now()",
      async run({ n, time }) {
        const check = tickCheck();
        using ticker = new BatchTicker(INTERVAL, AT_ONCE);
        check(await time(() => pollBatchTicker(ticker, n)));
      },
    }, {
      name: "CoarseTicker",
      against: "bare performance.now()",
      async run({ n, time }) {
        const clock = await runningClock();
        const check = tickCheck();
        using ticker = new CoarseTicker(INTERVAL, { ...AT_ONCE, clock });
        check(await time(() => pollCoarseTicker(ticker, n)));
      },
    }, {
      name: "bare FFI counter read",
      skip: whyNoCounter,
      async run({ n, time }) {
        const { read } = loadCounter();
        expect(await time(() => readCounter(read, n)), n);
      },
    }, {
      name: "TscTicker",
      against: "bare FFI counter read",
      skip: whyNoCounter,
      async run({ n, time }) {
        const check = tickCheck();
        using ticker = new TscTicker(INTERVAL, AT_ONCE);
        check(await time(() => pollTscTicker(ticker, n)));
      },
    }],
  }],
};

export default suite;
