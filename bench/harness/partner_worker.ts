// The worker behind `trial.spawn`.
import { AtomicCanceler, type Handle } from "../../cancel/mod.ts";
import { allocatedBytes } from "./allocation.ts";
import { parent } from "./comparison.ts";
import { messageOf, serve } from "./remote.ts";

/** Cancelers serve as one-time signals between the threads of a trial. */
export type Signals = Record<
  "ready" | "go" | "failed",
  Handle<"AtomicCanceler">
>;

/** What an end gave, and the bytes that it allocated from its `start` on. */
export interface Outcome<R> {
  result: R;
  bytes: number;
}

serve({
  async run(
    url: string,
    name: string,
    signals: Signals,
    ...args: unknown[]
  ): Promise<Outcome<unknown>> {
    const ready = AtomicCanceler.from(signals.ready);
    const go = AtomicCanceler.from(signals.go);
    let bytesAtStart = NaN;
    const start = () => {
      bytesAtStart = allocatedBytes();
      ready.cancel();
      go.waitSync();
    };
    try {
      const end = (await import(url))[name];
      if (end === undefined) throw new Error(`${url} does not export it`);
      const result = await end(start, ...args);
      if (!ready.done()) throw new Error("it never called start()");
      return { result, bytes: allocatedBytes() - bytesAtStart };
    } catch (error) {
      // The thread that spawned this one may be polling, and deaf to messages.
      const failed = AtomicCanceler.from(signals.failed);
      failed.cancel(`${name}: ${messageOf(error)}`);
      throw error;
    } finally {
      parent.onmessage = null;
    }
  },
});
