// Stands in for @std/testing/time, over @sinonjs/fake-timers. Both fake `Date`,
// timeouts and intervals, and leave `performance.now` and `setImmediate` alone.
// Only @std fakes `AbortSignal.timeout`, and its timers are plain numbers.
import { setImmediate } from "node:timers/promises";
// deno-lint-ignore no-import-prefix
import fakeTimers from "npm:@sinonjs/fake-timers@15.5.0";

export class FakeTime implements Disposable {
  readonly #clock = fakeTimers.install({
    now: Date.now(),
    toFake: [
      "Date",
      "setTimeout",
      "clearTimeout",
      "setInterval",
      "clearInterval",
    ],
  });

  get now(): number {
    return this.#clock.now;
  }

  tick(ms = 0): void {
    this.#clock.tick(ms);
  }

  async tickAsync(ms = 0): Promise<void> {
    await this.runMicrotasks();
    this.tick(ms);
  }

  runMicrotasks(): Promise<void> {
    return setImmediate();
  }

  restore(): void {
    this.#clock.uninstall();
  }

  [Symbol.dispose](): void {
    this.restore();
  }
}
