/**
 * Holds this thread's `now()` still until it is disposed, and moves it by hand.
 * It starts at the real time, so other threads' readings stay comparable.
 */
export function manualClock(): Disposable & { advance(ms: number): void } {
  let time = performance.now();
  performance.now = () => time;
  return {
    advance: (ms) => void (time += ms),
    [Symbol.dispose]: () => void Reflect.deleteProperty(performance, "now"),
  };
}
