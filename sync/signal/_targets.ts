/**
 * The promises that wait for one watermark, ordered by their targets.
 *
 * If each were woken at every rise, a thousand rises past a thousand targets
 * would cost a million attempts. So only one background waiter is woken, and it
 * advances the promises whose target was reached, now or before a reset.
 *
 * @module
 */
import { Heap } from "../../_internal/heap.ts";
import { type Options, PENDING, type Wait } from "../../_internal/wait/wait.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { Waiter } from "../../_internal/wait/waiter.ts";
import { highestSince, type Peak } from "./_peaks.ts";

/** A watermark's level, and how often it has been reset. */
export interface Mark {
  era: number;
  level: number;
}

/** One object's pending promises. */
export class Targets {
  /** No pending promise's target was reached, since its call, before this era. */
  checkedEra = 0;
  readonly #point: WaitPoint;
  readonly #readMark: () => Mark;
  readonly #readPeaks: () => Peak[];
  readonly #waiters = new Heap<Waiter>();
  /** The background waiter, while there are promises. */
  #watcher: Waiter | undefined;

  /** `point` is woken at each change of the mark. */
  constructor(point: WaitPoint, readMark: () => Mark, readPeaks: () => Peak[]) {
    this.#point = point;
    this.#readMark = readMark;
    this.#readPeaks = readPeaks;
  }

  /** Carries out the `wait` for `target`. The options have been checked. */
  wait(target: number, wait: Wait<void>, options?: Options): Promise<void> {
    const waiter = new Waiter({ ...wait, points: [] }, options, {});
    const entry = this.#waiters.add(target, waiter);
    // The promise makes its first attempt before the watcher reads the level. Any
    // level that the watcher reads later is then in the mark or in the peaks.
    waiter.advance();
    if (this.#watcher === undefined) this.#watch();
    return (waiter.promise as Promise<void>).finally(() => {
      this.#waiters.remove(entry);
      if (this.#waiters.minKey === Infinity) this.#watcher?.advance();
    });
  }

  #watch(): void {
    const waiters = this.#waiters;
    const attempt = () => {
      const { era, level } = this.#readMark();
      if (era !== this.checkedEra) {
        // These stay in the heap until they settle, since the peak may be older
        // than their call.
        const peak = highestSince(this.#readPeaks(), this.checkedEra);
        for (const waiter of waiters.valuesUpTo(peak)) waiter.advance();
        this.checkedEra = era;
      }
      for (const waiter of waiters.takeUpTo(level)) waiter.advance();
      if (waiters.minKey !== Infinity) return PENDING;
      this.#watcher = undefined;
    };
    const wait = { name: "Watermark.wait", points: [this.#point], attempt };
    this.#watcher = new Waiter(wait, undefined, { background: true });
    this.#watcher.advance();
  }
}
