import type { Handle } from "../../_internal/memory/handle.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";

const { EVENTS, QUARTERS, POINT, END } = layout([{
  // Rises at each event, and wraps.
  EVENTS: 1,
  // Rises each time EVENTS completes a quarter of its range, so that exactly
  // 2³² events are not mistaken for none.
  QUARTERS: 1,
  POINT: POINT_WORDS,
}]);

/** The bits of EVENTS that are all 0 at the end of a quarter. */
const QUARTER_MASK = 2 ** 30 - 1;

const BROADCASTER = new SharedKind("Broadcaster");

/**
 * One receiver of a {@link Broadcaster}. An event is new to it until one of its
 * calls succeeds, which marks all the events so far as seen.
 */
export interface BroadcasterReceiver {
  /** Whether there was a new event. */
  tryWait(): boolean;
  /**
   * Resolves once there is a new event.
   *
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  wait(options?: WaitOptions): Promise<void>;
  /**
   * Blocks until there is a new event.
   *
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  waitSync(options?: SyncWaitOptions): void;
}

/** A {@link BroadcasterReceiver} that can also take part in a `select`. */
export interface SelectableBroadcasterReceiver extends BroadcasterReceiver {
  /** A case for `select` that takes the new events, if it is the one chosen. */
  waitCase(): WaitCase;
}

class Receiver implements SelectableBroadcasterReceiver {
  readonly #words: Int32Array;
  readonly #point: WaitPoint;
  /** EVENTS and QUARTERS, as of the last call that succeeded. */
  #events = 0;
  #quarters = 0;
  /** How many calls have succeeded. */
  #successes = 0;

  constructor(words: Int32Array, point: WaitPoint) {
    this.#words = words;
    this.#point = point;
    // The events before this moment are not new to it.
    this.tryWait();
  }

  tryWait(): boolean {
    const events = Atomics.load(this.#words, EVENTS);
    const quarters = this.#words[QUARTERS]!;
    // QUARTERS is raised after EVENTS, so it can rise by one with no new event.
    // A full wrap of EVENTS raises it by four.
    if (events === this.#events && quarters - this.#quarters < 2) return false;
    this.#events = events;
    this.#quarters = quarters;
    this.#successes++;
    return true;
  }

  wait(options?: WaitOptions): Promise<void> {
    return waitAsync(this.#newEvent(), options);
  }

  waitSync(options?: SyncWaitOptions): void {
    waitSync(this.#newEvent(), options);
  }

  waitCase(): WaitCase {
    return waitCase(() => this.#newEvent());
  }

  #newEvent(): Wait<void> {
    const successes = this.#successes;
    return {
      name: "BroadcasterReceiver.wait",
      points: [this.#point],
      attempt: () => {
        // Another call on this receiver saw an event since this wait began.
        // That event ends this wait too.
        if (this.#successes !== successes) return undefined;
        return this.tryWait() ? undefined : PENDING;
      },
    };
  }
}

/**
 * Tells any number of receivers that something happened. Each sees whether
 * anything did since it last checked; none can hold back the sender or another
 * receiver. To send data too, use `SharedValue` or `Broadcast`.
 *
 * @example
 * ```ts
 * import { Broadcaster } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const reload = new Broadcaster();
 * const a = reload.receiver(), b = reload.receiver();
 * reload.notify();
 * reload.notify();
 * assertEquals([a.tryWait(), a.tryWait(), b.tryWait()], [true, false, true]);
 * ```
 */
export class Broadcaster {
  /** Send this to another thread, for {@link Broadcaster.from}. */
  readonly handle: Handle<"Broadcaster">;
  readonly #words: Int32Array;
  readonly #point: WaitPoint;

  /** Creates a broadcaster. */
  constructor() {
    const memory = BROADCASTER.open(() => ({ words: END, config: undefined }));
    this.handle = memory.handle;
    this.#words = memory.words;
    this.#point = new WaitPoint(memory, POINT);
  }

  /**
   * Attaches to a broadcaster from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `Broadcaster`.
   */
  static from(handle: Handle<"Broadcaster">): Broadcaster {
    return BROADCASTER.attach(handle, Broadcaster);
  }

  /** Tells every receiver that something happened. */
  notify(): void {
    const events = Atomics.add(this.#words, EVENTS, 1) + 1;
    if ((events & QUARTER_MASK) === 0) Atomics.add(this.#words, QUARTERS, 1);
    this.#point.wake();
  }

  /**
   * Creates a receiver, in this thread, of the events from now on. It needs no
   * closing.
   */
  receiver(): SelectableBroadcasterReceiver {
    return new Receiver(this.#words, this.#point);
  }
}
