// Time that moves only when a test says so, for the tests of this folder.
import { now } from "../_internal/wait/clock.ts";
import { loadCounter } from "./_counter.ts";

/** Replaces properties until it is disposed. */
export class Stubs implements Disposable {
  readonly #undo: (() => void)[] = [];

  set(target: object, key: string, value: unknown): this {
    const old = Object.getOwnPropertyDescriptor(target, key);
    Object.defineProperty(target, key, { value, configurable: true });
    this.#undo.unshift(() =>
      old
        ? Object.defineProperty(target, key, old)
        : Reflect.deleteProperty(target, key)
    );
    return this;
  }

  [Symbol.dispose](): void {
    for (const undo of this.#undo) undo();
  }
}

/** The rate of the fake counter. */
export const CYCLES_PER_NS = 2;

/** Drives this thread's clock, counter and timers. Never await under it. */
export class FakeTime extends Stubs {
  time = 1024;
  /** Added to the counter. */
  skew = 0;
  /** How often the clock was read. */
  reads = 0;
  readonly timers = new Map<object, { at: number; fn: () => void }>();

  constructor() {
    super();
    now();
    this.set(performance, "now", () => (this.reads++, this.time));
    this.set(globalThis, "setTimeout", (fn: () => void, delay: number) => {
      const timer = { unref() {} };
      // A real timer may be early. These are, to land on any fraction.
      this.timers.set(timer, { at: this.time + delay - 1, fn });
      return timer;
    });
    this.set(
      globalThis,
      "clearTimeout",
      (id: object) => this.timers.delete(id),
    );
    const counter = loadCounter();
    if (counter.fault !== undefined) return;
    this.set(
      counter,
      "read",
      () => this.time * 1e6 * CYCLES_PER_NS + this.skew,
    );
  }

  advance(ms: number): void {
    this.time += ms;
    for (const [id, { at, fn }] of [...this.timers]) {
      if (at <= this.time && this.timers.delete(id)) fn();
    }
  }
}
