// The checks together, up to the whole hot loop.
import { AtomicCanceler } from "../cancel/mod.ts";
import { RingBuffer } from "../queue/mod.ts";
import { Backoff, BatchTicker, CoarseTicker } from "../tick/mod.ts";
import {
  checksum,
  type Comparison,
  expect,
  type Suite,
  type Trial,
} from "./harness/comparison.ts";
import {
  IntervalFlag,
  inTurns,
  postIntegers,
  STANDARD_URL,
  YIELD_NOTE,
} from "./harness/standard.ts";
import {
  AT_ONCE,
  INTERVAL,
  runningClock,
  tickCheck,
} from "./harness/ticking.ts";
import { PRODUCER_URL, pushIntegers } from "./queue/one_producer.ts";

/** Counts the ticks of a loop whose result is something else. */
interface Tally {
  ticks: number;
}

function signalAndFlag(
  signal: AbortSignal,
  flag: IntervalFlag,
  tally: Tally,
  n: number,
): number {
  let i = 0;
  for (; i < n && !signal.aborted; i++) {
    if (flag.raised) {
      flag.raised = false;
      tally.ticks++;
    }
  }
  return i;
}

function cancelAndBatch(
  cancel: AtomicCanceler,
  ticker: BatchTicker,
  tally: Tally,
  n: number,
): number {
  let i = 0;
  for (; i < n && !cancel.done(); i++) if (ticker.tick()) tally.ticks++;
  return i;
}

function cancelAndCoarse(
  cancel: AtomicCanceler,
  ticker: CoarseTicker,
  tally: Tally,
  n: number,
): number {
  let i = 0;
  for (; i < n && !cancel.done(); i++) if (ticker.tick()) tally.ticks++;
  return i;
}

/** Runs a case that counts ticks, and checks their number. */
function ticking(run: (trial: Trial, tally: Tally) => Promise<void>) {
  return async (trial: Trial): Promise<void> => {
    const check = tickCheck(), tally = { ticks: 0 };
    await run(trial, tally);
    check(tally.ticks);
  };
}

const cancelAndTick: Comparison = {
  name: "cancel + tick",
  note: `One check for a stop and one for a tick. ${YIELD_NOTE}`,
  operations: 2_000_000,
  baseline: {
    name: "signal, setInterval",
    run: ticking(async ({ n, time }, tally) => {
      const { signal } = new AbortController();
      using flag = new IntervalFlag(INTERVAL);
      const loop = (n: number) => signalAndFlag(signal, flag, tally, n);
      expect(await time(() => inTurns(n, loop)), n);
    }),
  },
  cases: [{
    name: "AtomicCanceler, BatchTicker",
    run: ticking(async ({ n, time }, tally) => {
      const cancel = new AtomicCanceler();
      using ticker = new BatchTicker(INTERVAL, AT_ONCE);
      expect(await time(() => cancelAndBatch(cancel, ticker, tally, n)), n);
    }),
  }, {
    name: "AtomicCanceler, CoarseTicker",
    run: ticking(async ({ n, time }, tally) => {
      const cancel = new AtomicCanceler();
      const clock = await runningClock();
      using ticker = new CoarseTicker(INTERVAL, { ...AT_ONCE, clock });
      expect(await time(() => cancelAndCoarse(cancel, ticker, tally, n)), n);
    }),
  }],
};

function receiveUntilAborted(
  worker: Worker,
  signal: AbortSignal,
  n: number,
): Promise<number> {
  let sum = 0;
  return new Promise((resolve) => {
    worker.onmessage = ({ data }: MessageEvent<number>) => {
      sum = sum + data | 0;
      if (--n === 0 || signal.aborted) resolve(sum);
    };
  });
}

function popUntilDone(
  ring: RingBuffer<"i32">,
  cancel: AtomicCanceler,
  n: number,
): number {
  const backoff = new Backoff();
  let sum = 0;
  while (n > 0 && !cancel.done()) {
    const item = ring.pop();
    if (item === undefined) backoff.idle();
    else {
      backoff.reset();
      sum = sum + item | 0;
      n--;
    }
  }
  return sum;
}

/** A ring that a partner fills with the trial's integers. */
function fedRing({ n, spawn }: Trial): RingBuffer<"i32"> {
  const ring = new RingBuffer("i32", 4096);
  spawn(PRODUCER_URL, pushIntegers, n, ring.handle);
  return ring;
}

const queueAndCancel: Comparison = {
  name: "queue + cancel",
  note:
    "One integer from a worker, and a check for a stop. The standard way is a message handler, so it yields after every item.",
  operations: 200_000,
  baseline: {
    name: "postMessage, signal",
    async run({ n, spawn, time }) {
      const { worker } = spawn(STANDARD_URL, postIntegers, n);
      const { signal } = new AbortController();
      const sum = await time(() => receiveUntilAborted(worker, signal, n));
      expect(sum, checksum(n));
    },
  },
  cases: [{
    name: "RingBuffer, AtomicCanceler",
    async run(trial) {
      const { n, time } = trial;
      const ring = fedRing(trial), cancel = new AtomicCanceler();
      expect(await time(() => popUntilDone(ring, cancel, n)), checksum(n));
    },
  }],
};

function loopWithBatch(
  ring: RingBuffer<"i32">,
  cancel: AtomicCanceler,
  ticker: BatchTicker,
  tally: Tally,
  n: number,
): number {
  const backoff = new Backoff();
  let sum = 0;
  while (n > 0 && !cancel.done()) {
    if (ticker.tick()) tally.ticks++;
    const item = ring.pop();
    if (item === undefined) backoff.idle();
    else {
      backoff.reset();
      sum = sum + item | 0;
      n--;
    }
  }
  return sum;
}

const fullLoop: Comparison = {
  name: "full loop",
  subject: "RingBuffer, AtomicCanceler",
  note:
    "One integer from a worker, with a stop and a tick. The standard way yields after every item, so its timer needs no check.",
  operations: 200_000,
  baseline: {
    name: "postMessage, signal, timer",
    run: ticking(async ({ n, spawn, time }, tally) => {
      const { worker } = spawn(STANDARD_URL, postIntegers, n);
      const { signal } = new AbortController();
      const timer = setInterval(() => tally.ticks++, INTERVAL);
      const sum = await time(() => receiveUntilAborted(worker, signal, n));
      clearInterval(timer);
      expect(sum, checksum(n));
    }),
  },
  cases: [{
    name: "ring, canceler, BatchTicker",
    run: ticking(async (trial, tally) => {
      const { n, time } = trial;
      const ring = fedRing(trial), cancel = new AtomicCanceler();
      using ticker = new BatchTicker(INTERVAL, AT_ONCE);
      const loop = () => loopWithBatch(ring, cancel, ticker, tally, n);
      expect(await time(loop), checksum(n));
    }),
  }],
};

const suite: Suite = {
  url: import.meta.url,
  comparisons: [cancelAndTick, queueAndCancel, fullLoop],
};

export default suite;
