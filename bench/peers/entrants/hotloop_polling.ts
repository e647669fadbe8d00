// hotloop's polling calls, each in one thread, for the allocation race.
import { AtomicCanceler } from "../../../cancel/mod.ts";
import {
  type Queue,
  RingBuffer,
  type Scalars,
  type ValueOf,
} from "../../../queue/mod.ts";
import * as tick from "../../../tick/mod.ts";
import { metered, type Trial } from "../trial.ts";
import { useFiveTypes } from "./five_types.ts";

/** In milliseconds. What a tick itself allocates is thus counted in. */
const INTERVAL = 1;

const TICKERS = {
  TimerTicker: () => new tick.TimerTicker(INTERVAL),
  ClockTicker: () => new tick.ClockTicker(INTERVAL),
  BatchTicker: () => new tick.BatchTicker(INTERVAL),
  AtomicTicker: () => new tick.AtomicTicker(INTERVAL),
  CoarseTicker: () =>
    new tick.CoarseTicker(INTERVAL, { clock: new tick.SharedClock() }),
  TscTicker: () => new tick.TscTicker(INTERVAL),
};

/** Four values of each type, with those that are no small integer to V8. */
const VALUES: { [S in keyof Scalars]: () => ArrayLike<Scalars[S]> } = {
  i8: () => Int8Array.of(-128, -1, 0, 127),
  u8: () => Uint8Array.of(0, 1, 128, 255),
  i16: () => Int16Array.of(-32768, -1, 0, 32767),
  u16: () => Uint16Array.of(0, 1, 32768, 65535),
  i32: () => Int32Array.of(-(2 ** 31), -1, 0, 2 ** 31 - 1),
  u32: () => Uint32Array.of(0, 1, 2 ** 31, 2 ** 32 - 1),
  f32: () => Float32Array.of(-0.5, 0.1, 1.5, 1e30),
  f64: () => Float64Array.of(-0.5, 0.1, 1.5, 1e300),
  i64: () => BigInt64Array.of(-(2n ** 62n), -1n, 1n, 2n ** 62n),
  u64: () => BigUint64Array.of(1n, 2n, 2n ** 62n, 2n ** 64n - 1n),
  bool: () => [true, false, false, true],
};

export const TICKER_NAMES: string[] = Object.keys(TICKERS);
export const SCALAR_NAMES: string[] = Object.keys(VALUES);

function countDone(cancel: AtomicCanceler, n: number): number {
  let count = 0;
  for (let i = 0; i < n; i++) if (cancel.done()) count++;
  return count;
}

export function done(): Trial {
  const cancel = new AtomicCanceler();
  return metered((n) => countDone(cancel, n));
}

function countTicks(ticker: tick.Ticker, n: number): number {
  let count = 0;
  for (let i = 0; i < n; i++) if (ticker.tick()) count++;
  return count;
}

export function ticking(name: keyof typeof TICKERS): Trial {
  const start = performance.now(), ticker = TICKERS[name]();
  let ticks = 0;
  return metered((n) => {
    ticks += countTicks(ticker, n);
    return Number(ticks > (performance.now() - start) / INTERVAL + 1);
  });
}

/** Pops into an array, since comparing two bigints can itself allocate. */
function echo(
  ring: Queue<unknown>,
  values: ArrayLike<unknown>,
  popped: Record<number, unknown>,
  n: number,
): number {
  let refused = 0;
  for (let i = 0; i < n; i++) {
    if (!ring.push(values[i & 3])) refused++;
    popped[i & 3] = ring.pop();
  }
  return refused;
}

export function scalar(type: keyof Scalars, mixed: boolean): Trial {
  if (mixed) useFiveTypes();
  const ring = new RingBuffer(type, 4096), values = VALUES[type]();
  const popped = VALUES[type]() as Record<number, unknown>;
  return metered((n) => {
    for (let i = 0; i < 4; i++) popped[i] = values[i ^ 1];
    let wrong = echo(ring, values, popped, Math.max(n, 4));
    for (let i = 0; i < 4; i++) if (popped[i] !== values[i]) wrong++;
    return wrong;
  });
}

const kept: unknown[] = [undefined];

function keepObjects(n: number): number {
  for (let i = 0; i < n; i++) kept[0] = { i };
  return 0;
}

/** Shows that the scale works. */
export function control(): Trial {
  return metered(keepObjects);
}

const TRADE = {
  id: "u32",
  at: "f64",
  price: "f64",
  size: "u32",
  venue: "u16",
} as const;

/** Gives how many records it wrote: `n`, unless the ring is full first. */
function writeTrades(ring: RingBuffer<typeof TRADE>, n: number): number {
  for (let i = 0; i < n; i++) {
    const trade = ring.reserve();
    if (trade === undefined) return i;
    trade.id = i;
    trade.at = i + 0.25;
    trade.price = i + 0.5;
    trade.size = i;
    trade.venue = i;
    ring.commit();
  }
  return n;
}

/** Records with fractions in them, written and read where they lie. */
export function inPlace(): Trial {
  const ring = new RingBuffer(TRADE, 4096);
  let wrong = 0;
  const check = ({ id, at, price, size, venue }: ValueOf<typeof TRADE>) => {
    if (at + price !== id + size + 0.75 || venue !== id) wrong++;
  };
  return metered((n) => {
    for (let left = n; left > 0;) {
      const count = writeTrades(ring, left);
      if (ring.drain(check) !== count) wrong++;
      left -= count;
    }
    return wrong;
  });
}
