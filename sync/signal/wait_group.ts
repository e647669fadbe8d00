import { checkInteger } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { MAX_COUNT, Rounds, ROUNDS_WORDS } from "./_rounds.ts";

const WAIT_GROUP = new SharedKind("WaitGroup");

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
  /** A round ends each time the count reaches zero. */
  readonly #rounds: Rounds;

  /**
   * Creates a group whose count starts at `count`.
   *
   * @throws {RangeError} If `count` is not an integer from 0 to 2³¹ - 1.
   */
  constructor(count: number = 0) {
    const memory = WAIT_GROUP.open(() => {
      checkInteger("create WaitGroup", "count", count, 0, MAX_COUNT);
      return { words: ROUNDS_WORDS, config: undefined };
    });
    this.handle = memory.handle;
    this.#rounds = new Rounds(memory);
    if (memory.isNew) this.add(count);
  }

  /**
   * Attaches to a group from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `WaitGroup`.
   */
  static from(handle: Handle<"WaitGroup">): WaitGroup {
    return WAIT_GROUP.attach(handle, WaitGroup);
  }

  /** How much is unfinished. */
  get count(): number {
    return this.#rounds.load().count;
  }

  /**
   * Adds `delta`, which may be negative, to the count.
   *
   * @throws {RangeError} If `delta` is not an integer, or the count would go
   * below zero or above 2³¹ - 1. Nothing changes then.
   */
  add(delta: number = 1): void {
    checkInteger("add to WaitGroup", "delta", delta, -MAX_COUNT, MAX_COUNT);
    if (delta === 0) return;
    const rounds = this.#rounds;
    for (;;) {
      const { count } = rounds.load();
      const sum = count + delta;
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

  /**
   * Takes one from the count.
   *
   * @throws {RangeError} If the count is zero.
   */
  done(): void {
    this.add(-1);
  }

  /** Whether the count is zero now. */
  tryWait(): boolean {
    return this.#rounds.peek() === 0 && this.count === 0;
  }

  /**
   * Resolves once the count has been zero.
   *
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  wait(options?: WaitOptions): Promise<void> {
    return waitAsync(this.#zero(), options);
  }

  /**
   * Blocks until the count has been zero.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  waitSync(options?: SyncWaitOptions): void {
    waitSync(this.#zero(), options);
  }

  /** A case for `select` that is ready once the count is zero. */
  waitCase(): WaitCase {
    return waitCase(() => this.#zero());
  }

  #zero(): Wait<void> {
    const rounds = this.#rounds;
    const { count, round } = rounds.load();
    return {
      name: "WaitGroup.wait",
      points: rounds.points,
      // A new round proves that the count was zero, even if it has risen since.
      attempt: () =>
        count === 0 || rounds.load().round !== round ? undefined : PENDING,
      explain: () => `the count is ${this.count}`,
    };
  }
}
