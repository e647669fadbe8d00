import {
  type AtomicCanceler,
  Backoff,
  BatchTicker,
  type Handle,
  RingBuffer,
  SharedValue,
  spawn,
} from "@hotloop/hotloop";

const TRADE = { size: "u32", price: "f64" } as const;
const TOTALS = { trades: "u32", volume: "f64" } as const;

interface Shared {
  trades: Handle<"RingBuffer", typeof TRADE>;
  totals: Handle<"SharedValue", typeof TOTALS>;
}

// The worker.
export default function (
  shared: Shared,
  { cancel }: { cancel: AtomicCanceler },
) {
  const ring = RingBuffer.from(shared.trades);
  const totals = SharedValue.from(shared.totals);
  const ticker = new BatchTicker(5), backoff = new Backoff();
  let trades = 0, volume = 0;

  while (!cancel.done()) {
    if (ticker.tick()) totals.store({ trades, volume });
    const trade = ring.pop();
    if (trade === undefined) backoff.idle();
    else {
      backoff.reset();
      trades++;
      volume += trade.size * trade.price;
    }
  }
  return cancel.reason;
}

// The main thread.
if (import.meta.main) {
  const ring = new RingBuffer(TRADE, 4096);
  const totals = new SharedValue(TOTALS, { trades: 0, volume: 0 });
  const worker = spawn(import.meta.url, {
    trades: ring.handle,
    totals: totals.handle,
  });

  const backoff = new Backoff();
  for (let i = 0; i < 1_000_000; i++, backoff.reset()) {
    while (!ring.push({ size: 2, price: 1.25 })) backoff.idle();
  }

  console.log(await totals.wait(({ trades }) => trades === 1_000_000));
  worker.cancel("end of day");
  console.log(await worker.join());
}
