import { stub } from "@std/testing/mock";

/**
 * Holds this thread's `now()` still until it is disposed, and moves it by hand.
 * It starts at the real time, so other threads' readings stay comparable.
 * `FakeTime` does not do this, since it leaves `performance.now` alone.
 */
export function manualClock(): Disposable & { advance(ms: number): void } {
  let time = performance.now();
  const clock = stub(performance, "now", () => time);
  return {
    advance(ms) {
      time += ms;
    },
    [Symbol.dispose]: () => clock.restore(),
  };
}
