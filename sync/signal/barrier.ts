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

function create(parties: number): Handle<"Barrier"> {
  checkInteger("create Barrier", "parties", parties, 1, MAX_COUNT);
  return createHandle("Barrier", ROUNDS_BYTES, { config: parties });
}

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
  /** Its count is of the arrivals in this round. */
  readonly #rounds: Rounds;

  /** Creates a barrier for this many parties. */
  constructor(parties: number) {
    this.handle = attached(parties) ?? create(parties);
    this.#rounds = new Rounds(this.handle);
  }

  /** Attaches to a barrier from any thread. */
  static from(handle: Handle<"Barrier">): Barrier {
    return new Barrier(attach("Barrier", handle));
  }

  /** How many arrivals end a round. */
  get parties(): number {
    return this.handle.config as number;
  }

  /** How many parties have arrived in this round. */
  get waiting(): number {
    return this.#rounds.load().count;
  }

  /** Passes, as the leader, if all the others wait. Else it does not arrive. */
  tryWait(): boolean {
    const rounds = this.#rounds, others = this.parties - 1;
    while (rounds.peek() === others && rounds.load().count === others) {
      if (rounds.commit(0, true)) return true;
    }
    return false;
  }

  /** Arrives, and resolves at the end of the round: `true` for its leader. */
  wait(options?: WaitOptions): Promise<boolean> {
    return waitAsync(this.#arrival(), options);
  }

  /** Arrives, and blocks until the end of the round: `true` for its leader. */
  waitSync(options?: SyncWaitOptions): boolean {
    return waitSync(this.#arrival(), options);
  }

  #arrival(): Wait<boolean> {
    const rounds = this.#rounds, { parties } = this;
    let joined: number | undefined;
    return {
      name: "Barrier.wait",
      points: rounds.points,
      attempt() {
        while (joined === undefined) {
          const { count, round } = rounds.load(), last = count + 1 === parties;
          if (!rounds.commit(last ? 0 : count + 1, last)) continue;
          if (last) return true;
          joined = round;
        }
        return rounds.load().round === joined ? PENDING : false;
      },
      abandon() {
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
