import { stub } from "@std/testing/mock";
import { now } from "../_internal/wait/clock.ts";

/**
 * Holds this thread's `now()` still until it is disposed, and moves it by hand.
 * It starts at the next whole millisecond, so sums of times are exact, and other
 * threads' readings stay comparable. `FakeTime` does not do this, since it leaves
 * `performance.now` alone.
 */
export function manualClock(): Disposable & { advance(ms: number): void } {
  const start = Math.ceil(now());
  let time = 0;
  const clock = stub(performance, "now", () => time);
  time = start - now();
  return {
    advance(ms) {
      time += ms;
    },
    [Symbol.dispose]: () => clock.restore(),
  };
}
