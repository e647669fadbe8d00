// Waits that have nothing to do with the wake-ups beside them.
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Channel, merge, select } from "../../queue/mod.ts";
import { Mutex } from "../../sync/mod.ts";
import { times } from "./workloads.ts";

/** Starts one wait that only the canceler ends. */
export type IdleWait = (cancel: AtomicCanceler) => Promise<unknown>;

export const idleWaits: Record<string, IdleWait> = {
  "receives": (cancel) => new Channel("i32", 1).receive({ cancel }),
  "selects at capacity 0": (cancel) =>
    select(times(2, () => new Channel("i32", 0)), { cancel }),
  "merges of 17 channels": (cancel) =>
    Array.fromAsync(merge(times(17, () => new Channel("i32", 1)), { cancel })),
  "child cancelers": (parent) => new AtomicCanceler({ parent }).wait(),
  "waits for locks": (cancel) => {
    const mutex = new Mutex();
    mutex.lockSync();
    return mutex.lock({ cancel });
  },
};

/** Runs `work` while this many idle waits are pending, and then ends them. */
export async function beside<R>(
  count: number,
  start: IdleWait,
  work: () => Promise<R>,
): Promise<R> {
  const cancel = new AtomicCanceler();
  const ended = Promise.allSettled(times(count, () => start(cancel)));
  try {
    // A merge of many channels counts as idle only after a few rings have passed.
    await wakeUps(8);
    return await work();
  } finally {
    cancel.cancel();
    await ended;
  }
}

/** Has `n` receives wait in turn, wakes each, and counts the items. */
export async function wakeUps(n: number): Promise<number> {
  const channel = new Channel("i32", 1);
  let sum = 0;
  for (let i = 0; i < n; i++) {
    const received = channel.receive();
    channel.trySend(1);
    sum += await received;
  }
  return sum;
}
