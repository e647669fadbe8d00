import { checkInteger } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { MAX_COUNT, Rounds, ROUNDS_BYTES } from "./_rounds.ts";

/**
 * A count of unfinished work that threads can wait on. They are released when
 * it touches zero, even if it rises again at once.
 *
 * @example
 * ```ts
 * import { WaitGroup } from "@hotloop/hotloop/sync";
 * import { assert, assertFalse } from "@std/assert";
 *
 * const starting = new WaitGroup(2);
 * starting.done();
 * assertFalse(starting.tryWait());
 * setTimeout(() => WaitGroup.from(starting.handle).done());
 * await starting.wait();
 * assert(starting.tryWait());
 * ```
 */
export class WaitGroup {
  /** Send this to another thread, for {@link WaitGroup.from}. */
  readonly handle: Handle<"WaitGroup">;
  readonly #rounds: Rounds;

  /** Creates a group whose count starts at `count`. */
  constructor(count: number = 0) {
    const handle = attached<Handle<"WaitGroup">>(count);
    this.handle = handle ?? createHandle("WaitGroup", ROUNDS_BYTES);
    this.#rounds = new Rounds(this.handle);
    if (handle !== undefined) return;
    this.add(checkInteger("create WaitGroup", "count", count, 0, MAX_COUNT));
  }

  /** Attaches to a group from any thread. */
  static from(handle: Handle<"WaitGroup">): WaitGroup {
    return new WaitGroup(attach("WaitGroup", handle));
  }

  /** How much is unfinished. */
  get count(): number {
    return this.#rounds.load().count;
  }

  /**
   * Changes the count. Taking it below zero or above 2³¹ - 1 is a `RangeError`,
   * and changes nothing.
   */
  add(delta: number = 1): void {
    checkInteger("add to WaitGroup", "delta", delta, -MAX_COUNT, MAX_COUNT);
    const rounds = this.#rounds;
    while (delta !== 0) {
      const { count } = rounds.load(), sum = count + delta;
      if (sum < 0 || sum > MAX_COUNT) {
        throw new RangeError(
          `Cannot add ${delta} to WaitGroup: its count of ${count} would go ${
            sum < 0 ? "below zero" : `above ${MAX_COUNT}`
          }`,
        );
      }
      if (rounds.commit(sum, sum === 0)) return;
    }
  }

  /** Takes one from the count. */
  done(): void {
    this.add(-1);
  }

  /** Whether everything is ready: the count is zero now. */
  tryWait(): boolean {
    return this.#rounds.peek() === 0 && this.count === 0;
  }

  /** Resolves once the count has been zero. */
  wait(options?: WaitOptions): Promise<void> {
    return waitAsync(this.#zero(), options);
  }

  /** Blocks until the count has been zero. */
  waitSync(options?: SyncWaitOptions): void {
    waitSync(this.#zero(), options);
  }

  #zero(): Wait<void> {
    const rounds = this.#rounds, { count, round } = rounds.load();
    return {
      name: "WaitGroup.wait",
      points: rounds.points,
      attempt: () =>
        count === 0 || rounds.load().round !== round ? undefined : PENDING,
      explain: () => `the count is ${this.count}`,
    };
  }
}
