/**
 * A watermark is two shared values: the mark, which is its level with the
 * number of its era, and the peaks of past eras (`_peaks.ts`). An era is the
 * time between two resets.
 *
 * A waiter that finds a new era reads the peaks to learn whether its target was
 * reached in between. `reset` records each peak before it starts the next era.
 *
 * @module
 */
import { badNumber } from "../../_internal/check.ts";
import { type Json, json } from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { Memory, type Plan } from "../../_internal/memory/memory.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import {
  planValue,
  type ValueHandle,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import { waitCase } from "../../_internal/wait/case.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import { checkAsync, PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import { foregroundWaiters } from "../../_internal/wait/waiter.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { SharedValue } from "../atomic/shared_value.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import { type Peak, PEAKS_BYTES, reached, withPeak } from "./_peaks.ts";
import { type Mark, Targets } from "./_targets.ts";

/** A thread with fewer pending promises can afford to retry all at each rise. */
const FEW_WAITS = 16;

const MARK = { era: "f64", level: "f64" } as const;

interface Config {
  initial: number;
  mark: ValueHandle;
  peaks: Handle<"SharedValue", Json<Peak[]>>;
}

const WATERMARK = new SharedKind<"Watermark", Config>("Watermark");

function checkLevel(action: string, name: string, value: number): void {
  if (!Number.isFinite(value)) {
    throw badNumber(action, name, "a finite number", value);
  }
}

function plan(initial: number): Plan<Config> {
  checkLevel("create Watermark", "initial", initial);
  const mark = Memory.allocate("Watermark", planValue("Watermark", MARK, {}));
  const peaks = new SharedValue(json<Peak[]>(), [], {
    byteCapacity: PEAKS_BYTES,
  });
  const config = { initial, mark: mark.handle, peaks: peaks.handle };
  return { words: 0, config };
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
  readonly #initial: number;
  readonly #mark: ValueSlots<Mark>;
  readonly #peaks: SharedValue<Json<Peak[]>>;
  #targets: Targets | undefined;

  /**
   * Creates a watermark at `initial`. Levels are any finite numbers.
   *
   * @throws {RangeError} If `initial` is not finite.
   */
  constructor(initial: number = 0) {
    const { handle, config, isNew } = WATERMARK.open(() => plan(initial));
    this.handle = handle;
    this.#initial = config.initial;
    this.#mark = new ValueSlots(Memory.of(config.mark), "signal");
    this.#peaks = SharedValue.from(config.peaks);
    if (isNew) this.#commit(0, initial);
  }

  /**
   * Attaches to a watermark from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of a `Watermark`.
   */
  static from(handle: Handle<"Watermark">): Watermark {
    return WATERMARK.attach(handle, Watermark);
  }

  /** The level. */
  load(): number {
    return this.#mark.refresh().decode().level;
  }

  /**
   * Raises the level to `level` if that is higher, and says whether it did.
   *
   * @throws {RangeError} If `level` is not finite.
   */
  signal(level: number): boolean {
    checkLevel("signal Watermark", "level", level);
    for (;;) {
      const old = this.#mark.refresh().decode();
      if (level <= old.level) return false;
      if (this.#commit(old.era, level)) return true;
    }
  }

  /**
   * Goes back to the initial level. Waits whose target was not reached go on.
   *
   * It remembers its peaks, for the waits whose target was reached. If more
   * than 256 resets, each from a lower peak than the last, pass before a
   * waiting thread can look, and the answer lay in the oldest, that wait throws
   * rather than guess.
   */
  reset(): void {
    for (;;) {
      const { era, level } = this.#mark.refresh().decode();
      // The peak goes first, so whoever sees the next era also finds it.
      this.#peaks.update((peaks) => withPeak(peaks, era, level));
      // This fails if the level has risen meanwhile. The peak just recorded was
      // reached all the same, and the next pass records the higher one.
      if (this.#commit(era + 1, this.#initial)) return;
    }
  }

  /**
   * Whether the level is at least `target` now.
   *
   * @throws {RangeError} If `target` is not finite.
   */
  tryWait(target: number): boolean {
    checkLevel("wait", "target", target);
    return this.load() >= target;
  }

  /**
   * Resolves once the level has been at least `target`.
   *
   * @throws {RangeError} If `target` is not finite.
   * @throws {Error} If there were so many resets between two of its attempts
   * that it cannot tell whether `target` was reached.
   * @throws As {@link WaitOptions} describes, if the wait gives up.
   */
  wait(target: number, options?: WaitOptions): Promise<void> {
    try {
      if (foregroundWaiters() < FEW_WAITS || this.tryWait(target)) {
        return waitAsync(this.#reaching(target), options);
      }
      checkAsync(options);
      const mark = this.#mark;
      const targets = this.#targets ??= new Targets(
        mark.point,
        () => mark.refresh().decode(),
        () => this.#peaks.load(),
      );
      return targets.wait(target, this.#reaching(target, targets), options);
    } catch (error) {
      return rejected(error);
    }
  }

  /**
   * Blocks until the level has been at least `target`.
   *
   * @throws {RangeError} If `target` is not finite.
   * @throws {Error} If there were so many resets between two of its attempts
   * that it cannot tell whether `target` was reached.
   * @throws As {@link SyncWaitOptions} describes, if the wait gives up.
   * @throws {TypeError} If it must wait in a thread that may not block.
   */
  waitSync(target: number, options?: SyncWaitOptions): void {
    waitSync(this.#reaching(target), options);
  }

  /**
   * A case for `select` that is ready once the level reaches `target`.
   *
   * @throws {RangeError} If `target` is not finite.
   * @throws {TypeError} If `target` is not a number.
   */
  waitCase(target: number): WaitCase {
    checkLevel("wait", "target", target);
    return waitCase(() => this.#reaching(target));
  }

  /** Writes the mark, unless it has changed since it was last read. */
  #commit(era: number, level: number): boolean {
    const mark = this.#mark;
    return mark.write(mark.encode({ era, level }), mark.serial);
  }

  /** `targets` holds the wait, if it makes no attempt at resets that miss it. */
  #reaching(target: number, targets?: Targets): Wait<void> {
    checkLevel("wait", "target", target);
    /** The era of the last attempt. */
    let lastEra: number | undefined;
    return {
      name: "Watermark.wait",
      points: [this.#mark.point],
      attempt: () => {
        const { era, level } = this.#mark.refresh().decode();
        const since = Math.max(lastEra ?? era, targets?.checkedEra ?? 0);
        lastEra = era;
        if (level >= target) return undefined;
        if (since === era) return PENDING;
        // There was a reset, and the target may have been reached before it.
        return reached(this.#peaks.load(), since, target) ? undefined : PENDING;
      },
      explain: () => `the level is ${this.load()}, and the target ${target}`,
    };
  }
}
