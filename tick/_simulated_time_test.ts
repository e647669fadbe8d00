// Time that moves only when a test says so, for the tests of this folder.
// `FakeTime` of @std would not do: it fakes neither the monotonic clock nor the
// counter, and its timers are never early.
import { stub } from "@std/testing/mock";
import { loadCounter } from "./_counter.ts";

/** The rate of the simulated counter. */
export const CYCLES_PER_NS = 2;

/** Drives this thread's clock, counter and timers. Never await under it. */
export class SimulatedTime implements Disposable {
  time = 1024;
  /** Added to the counter. */
  skew = 0;
  /** How often the clock was read. */
  reads = 0;
  readonly timers = new Map<unknown, { at: number; fn: () => void }>();
  readonly #stubs = new DisposableStack();

  constructor() {
    this.#stubs.use(stub(performance, "now", () => {
      this.reads++;
      return this.time;
    }));
    this.#stubs.use(stub(globalThis, "setTimeout", (fn, delay = 0) => {
      const timer = { unref() {} };
      // A real timer may be early. These are, to land on any fraction.
      this.timers.set(timer, {
        at: this.time + delay - 1,
        fn: fn as () => void,
      });
      return timer as never;
    }));
    this.#stubs.use(stub(globalThis, "clearTimeout", (timer) => {
      this.timers.delete(timer);
    }));
    const counter = loadCounter();
    if (counter.fault !== undefined) return;
    const cycles = () => this.time * 1e6 * CYCLES_PER_NS + this.skew;
    this.#stubs.use(stub(counter, "read", cycles));
  }

  advance(ms: number): void {
    this.time += ms;
    for (const [timer, { at, fn }] of [...this.timers]) {
      if (at <= this.time && this.timers.delete(timer)) fn();
    }
  }

  [Symbol.dispose](): void {
    this.#stubs.dispose();
  }
}
