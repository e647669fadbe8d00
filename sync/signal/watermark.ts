/**
 * A watermark is two shared values: its level with the number of its era, and
 * the peaks of past eras (`_peaks.ts`).
 *
 * A reset records the level as a peak, and starts the next era only if the
 * level is still that. So whoever sees a new era finds the true peaks of all
 * before it, and a peak recorded by a reset that must try again is true too.
 *
 * @module
 */
import { badNumber } from "../../_internal/check.ts";
import { type Json, json } from "../../_internal/codec/element_type.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import {
  planValue,
  type ValueHandle,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { SharedValue } from "../atomic/shared_value.ts";
import { type Peak, PEAKS_BYTES, reached, withPeak } from "./_peaks.ts";

const MARK = { era: "f64", level: "f64" } as const;

interface Config {
  initial: number;
  mark: ValueHandle;
  peaks: Handle<"SharedValue", Json<Peak[]>>;
}

function checkLevel(action: string, name: string, value: number): void {
  if (!Number.isFinite(value)) {
    throw badNumber(action, name, "a finite number", value);
  }
}

function create(initial: number): Handle<"Watermark"> {
  checkLevel("create Watermark", "initial", initial);
  const options = { byteCapacity: PEAKS_BYTES };
  const config: Config = {
    initial,
    mark: Memory.allocate("Watermark", planValue("Watermark", MARK, {})).handle,
    peaks: new SharedValue(json<Peak[]>(), [], options).handle,
  };
  const mark = new ValueSlots(Memory.of(config.mark), "signal");
  mark.write(mark.encode({ era: 0, level: initial }));
  return createHandle("Watermark", 0, { config });
}

/**
 * A number that only rises, until it is reset, and that threads can wait for.
 * A wait ends once its target was reached, even if a reset follows at once.
 *
 * @example
 * ```ts
 * import { Watermark } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const flushed = new Watermark();
 * const durable = flushed.wait(100);
 * assertEquals([flushed.signal(128), flushed.signal(64)], [true, false]);
 * await durable;
 * assertEquals(flushed.load(), 128);
 * ```
 */
export class Watermark {
  /** Send this to another thread, for {@link Watermark.from}. */
  readonly handle: Handle<"Watermark">;
  readonly #mark: ValueSlots<{ era: number; level: number }>;
  readonly #peaks: SharedValue<Json<Peak[]>>;

  /** Creates a watermark at `initial`. Levels are any finite numbers. */
  constructor(initial: number = 0) {
    this.handle = attached(initial) ?? create(initial);
    const { mark, peaks } = this.handle.config as Config;
    this.#mark = new ValueSlots(Memory.of(mark), "signal");
    this.#peaks = SharedValue.from(peaks);
  }

  /** Attaches to a watermark from any thread. */
  static from(handle: Handle<"Watermark">): Watermark {
    return new Watermark(attach("Watermark", handle));
  }

  /** The level. */
  load(): number {
    return this.#mark.refresh().decode().level;
  }

  /** Raises the level to `level` if that is higher, and says whether it did. */
  signal(level: number): boolean {
    checkLevel("signal Watermark", "level", level);
    for (;;) {
      const old = this.#mark.refresh().decode();
      if (level <= old.level) return false;
      if (this.#commit(old.era, level)) return true;
    }
  }

  /** Goes back to the initial level. Waits whose target was not reached go on. */
  reset(): void {
    const { initial } = this.handle.config as Config;
    for (;;) {
      const { era, level } = this.#mark.refresh().decode();
      this.#peaks.update((peaks) => withPeak(peaks, era, level));
      if (this.#commit(era + 1, initial)) return;
    }
  }

  /** Whether the level is at least `target` now. */
  tryWait(target: number): boolean {
    checkLevel("wait", "target", target);
    return this.load() >= target;
  }

  /** Resolves once the level has been at least `target`. */
  wait(target: number, options?: WaitOptions): Promise<void> {
    try {
      return waitAsync(this.#reaching(target), options);
    } catch (error) {
      return rejected(error);
    }
  }

  /** Blocks until the level has been at least `target`. */
  waitSync(target: number, options?: SyncWaitOptions): void {
    waitSync(this.#reaching(target), options);
  }

  /** Writes the mark, unless it has changed since it was last read. */
  #commit(era: number, level: number): boolean {
    const mark = this.#mark;
    return mark.write(mark.encode({ era, level }), mark.serial);
  }

  #reaching(target: number): Wait<void> {
    checkLevel("wait", "target", target);
    let seen: number | undefined;
    return {
      name: "Watermark.wait",
      points: [this.#mark.point],
      attempt: () => {
        const { era, level } = this.#mark.refresh().decode();
        const since = seen ?? era;
        seen = era;
        return level >= target ||
            (since !== era && reached(this.#peaks.load(), since, target))
          ? undefined
          : PENDING;
      },
      explain: () => `the level is ${this.load()}, and the target ${target}`,
    };
  }
}
