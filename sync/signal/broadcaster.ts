import { Memory } from "../../_internal/memory/memory.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";

/** Rises at each event, and wraps. */
const EVENTS = LINE_WORDS;
/** Rises every 2³⁰ events, so that 2³² of them do not look like none. */
const QUARTERS = LINE_WORDS + 1;
const POINT = LINE_WORDS + 2;

/** One receiver of a {@link Broadcaster}. Each call that succeeds is a look. */
export interface BroadcasterReceiver {
  /** Whether anything happened since the last look. */
  tryWait(): boolean;
  /** Resolves once anything has happened since the last look. */
  wait(options?: WaitOptions): Promise<void>;
  /** Blocks until anything has happened since the last look. */
  waitSync(options?: SyncWaitOptions): void;
}

class Receiver implements BroadcasterReceiver {
  readonly #words: Int32Array;
  readonly #point: WaitPoint;
  #events = 0;
  #quarters = 0;
  /** The looks that found something: one of them releases all who wait here. */
  #finds = 0;

  constructor(words: Int32Array, point: WaitPoint) {
    this.#words = words;
    this.#point = point;
    this.tryWait();
  }

  tryWait(): boolean {
    const events = Atomics.load(this.#words, EVENTS);
    // QUARTERS may lag by one behind EVENTS; after a full wrap it is four on.
    const quarters = this.#words[QUARTERS];
    if (events === this.#events && quarters - this.#quarters < 2) return false;
    this.#events = events;
    this.#quarters = quarters;
    this.#finds++;
    return true;
  }

  wait(options?: WaitOptions): Promise<void> {
    return waitAsync(this.#news(), options);
  }

  waitSync(options?: SyncWaitOptions): void {
    waitSync(this.#news(), options);
  }

  #news(): Wait<void> {
    const finds = this.#finds;
    return {
      name: "BroadcasterReceiver.wait",
      points: [this.#point],
      attempt: () =>
        this.#finds !== finds || this.tryWait() ? undefined : PENDING,
    };
  }
}

/**
 * Tells any number of receivers that something happened. Each sees whether
 * anything did since it last looked; none can hold back the sender or another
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
  constructor();
  constructor(attachment?: unknown) {
    this.handle = attached(attachment) ??
      createHandle("Broadcaster", 2 * LINE_BYTES);
    this.#words = new Int32Array(this.handle.buffer);
    this.#point = new WaitPoint(Memory.of(this.handle), POINT);
  }

  /** Attaches to a broadcaster from any thread. */
  static from(handle: Handle<"Broadcaster">): Broadcaster {
    return Reflect.construct(Broadcaster, [attach("Broadcaster", handle)]);
  }

  /** Says that something happened, to every receiver. */
  notify(): void {
    if ((Atomics.add(this.#words, EVENTS, 1) + 1) << 2 === 0) {
      Atomics.add(this.#words, QUARTERS, 1);
    }
    this.#point.wake();
  }

  /** A receiver for this thread, of what happens from now. It needs no closing. */
  receiver(): BroadcasterReceiver {
    return new Receiver(this.#words, this.#point);
  }
}
