/**
 * Ways for a test to set up a wait on a channel, and to observe waits.
 *
 * @module
 */
import { delay } from "@std/async/delay";
import { setImmediate } from "node:timers/promises";
import { Channel, type Handle } from "../mod.ts";
import { READABLE, WRITABLE } from "../_internal/store/store.ts";
import { startWorker } from "./testing.ts";

/** Resolves once this many threads have asked the channel to wake them. */
export async function untilParked(handle: Handle, threads = 1): Promise<void> {
  const words = new Int32Array(handle.buffer);
  const bits = () =>
    Atomics.load(words, READABLE) | Atomics.load(words, WRITABLE);
  while ((bits() >>> 0).toString(2).replaceAll("0", "").length < threads) {
    await delay(1);
  }
}

/** A channel on a hub of its own: its creator had attached to nothing. */
export async function foreignChannel(
  capacity: number,
): Promise<Channel<"i32">> {
  const { worker, result } = startWorker(
    ({ Channel }, capacity) => new Channel("i32", capacity).handle,
    capacity,
  );
  const channel = Channel.from(await result);
  worker.terminate();
  return channel;
}

/** Resolves once the promises that were woken in this thread have settled. */
export async function turnEventLoop(): Promise<void> {
  for (let turn = 0; turn < 3; turn++) await setImmediate();
}
