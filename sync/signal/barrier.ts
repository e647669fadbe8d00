import { checkInteger } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { Selectable } from "../../_internal/wait/case.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { MAX_COUNT, Rounds, ROUNDS_WORDS } from "./_rounds.ts";

const BARRIER = new SharedKind<"Barrier", { parties: number }>("Barrier");

/**
 * A meeting point: nobody passes until `parties` calls have arrived, and then
 * it is ready for the next round. The last to arrive is the round's leader. A
 * party that gives up withdraws its arrival, and the others wait on.
 *
 * @example
 * ```ts
 * import { Barrier } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const step = new Barrier(3);
 * const leaders = await Promise.all([step.wait(), step.wait(), step.wait()]);
 * assertEquals(leaders, [false, false, true]);
 * ```
 */
export class Barrier {
  /** Send this to another thread, for {@link Barrier.from}. */
  readonly handle: Handle<"Barrier">;
  readonly #parties: number;
  /** Its count is the number of arrivals in this round. */
  readonly #rounds: Rounds;

  /**
   * Creates a barrier for this many parties.
   *
   * @throws {RangeError} If `parties` is not an integer from 1 to 2³¹ - 1.
   */
  constructor(parties: number) {
    const memory = BARRIER.open(() => {
      checkInteger("create Barrier", "parties", parties, 1, MAX_COUNT);
      return { words: ROUNDS_WORDS, config: { parties } };
    });
    this.handle = memory.handle;
    this.#parties = memory.config.parties;
    this.#rounds = new Rounds(memory);
  }

  /**
   * Attaches to a barrier from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `Barrier`.
   */
  static from(handle: Handle<"Barrier">): Barrier {
    return BARRIER.attach(handle, Barrier);
  }

  /** How many arrivals end a round. */
  get parties(): number {
    return this.#parties;
  }

  /** How many parties have arrived in this round. */
  get waiting(): number {
    return this.#rounds.load().count;
  }

  /**
   * Ends the round as its leader if all the other parties are waiting, and says
   * whether it did. Otherwise it does not count as an arrival.
   */
  tryWait(): boolean {
    const rounds = this.#rounds;
    const others = this.#parties - 1;
    while (rounds.peek() === others && rounds.load().count === others) {
      if (rounds.commit(0, true)) return true;
    }
    return false;
  }

  /**
   * Arrives, and resolves at the end of the round: `true` for its leader.
   *
   * If the round ends before a timeout or a cancel has withdrawn it, it passes.
   *
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  wait(options?: WaitOptions): Promise<boolean> {
    return waitAsync(this.#arrival(), options);
  }

  /**
   * Arrives, and blocks until the end of the round: `true` for its leader.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  waitSync(options?: SyncWaitOptions): boolean {
    return waitSync(this.#arrival(), options);
  }

  /**
   * A case for `select` that passes the barrier, and gives what `wait` would. If
   * another case is chosen, this party has not arrived. A select can have only
   * one such case, and then no channel of capacity 0.
   */
  waitCase(): WaitCase<boolean> {
    return Selectable.mark({ kind: "wait" }, () => ({
      points: this.#rounds.points,
      attempt: () => this.tryWait() || PENDING,
      arrival: () => this.#arrival(),
    }));
  }

  #arrival(): Wait<boolean> {
    const rounds = this.#rounds;
    const parties = this.#parties;
    /** The round in which this call is counted, once it has arrived. */
    let joined: number | undefined;
    return {
      name: "Barrier.wait",
      points: rounds.points,
      attempt() {
        while (joined === undefined) {
          const { count, round } = rounds.load();
          if (count + 1 === parties) {
            // One step ends this round and empties the next, so a party that
            // comes straight back is counted in the next.
            if (rounds.commit(0, true)) return true;
          } else if (rounds.commit(count + 1, false)) {
            joined = round;
          }
        }
        return rounds.load().round === joined ? PENDING : false;
      },
      abandon() {
        // The commit fails if the round ends first, so this never takes an
        // arrival from a later round.
        while (rounds.load().round === joined) {
          if (rounds.commit(rounds.count - 1, false)) return PENDING;
        }
        // The round ended with this party counted, so it passes with the rest.
        return false;
      },
      explain: () => `${this.waiting + 1} of ${parties} parties had arrived`,
    };
  }
}
