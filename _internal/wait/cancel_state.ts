/**
 * The shared state of an `AtomicCanceler`, which waits need to see too.
 *
 * ```
 * line 1   DEADLINE  STOPPED_AT (64 bits each, in µs)  PARENT_STATE  POINT (2)
 * line 2.. a stop word
 * ```
 *
 * Nothing pushes a cancel to children, and no timer fires a timeout. Whoever
 * looks at a canceler also looks at its parent and at the clock, and raises
 * the flag on their behalf. So both work while any other thread is blocked,
 * and a parent holds no list that grows with its children.
 *
 * A child remembers its parent's state word. Any other value means that the
 * parent was cancelled, even if it has been reset since.
 *
 * @module
 */
import { Memory } from "../memory/memory.ts";
import { MAX_DURATION } from "../check.ts";
import { now } from "./clock.ts";
import type { Handle } from "../memory/handle.ts";
import { createHandle } from "../memory/legacy.ts";
import { LINE_WORDS } from "../memory/layout.ts";
import { isLive, STOP_WORDS, StopWord } from "./stop_word.ts";
import { FinalWaitPoint } from "./wait_point.ts";

const PARENT_STATE = LINE_WORDS + 4;
const POINT = LINE_WORDS + 5;

/** Indices among the two 64-bit times. */
const DEADLINE = 0;
const STOPPED_AT = 1;

/** The word index of the stop word's state. */
export const STATE = 2 * LINE_WORDS;

/** A child's handle holds its ancestors', nearest first. */
interface Config {
  timeout: number;
  ancestors: Handle<"AtomicCanceler">[];
}

/** The most ancestors a canceler may have. */
const MAX_ANCESTORS = 64;

/** One thread's view of a canceler. */
export class CancelState {
  readonly handle: Handle<"AtomicCanceler">;
  readonly words: Int32Array;
  readonly parent: CancelState | undefined;
  /** Its own wait point and its ancestors'. */
  readonly points: readonly FinalWaitPoint[];
  /** Whether it or an ancestor has a timeout. */
  readonly timed: boolean;
  readonly #flag: StopWord;
  readonly #times: BigInt64Array;
  readonly #timeout: number;
  #deadline = Infinity;
  /** The live state for which `#deadline` was read. */
  #deadlineState = -1;

  constructor(handle: Handle<"AtomicCanceler">, parent?: CancelState) {
    const { timeout, ancestors } = handle.config as Config;
    this.handle = handle;
    this.words = new Int32Array(handle.buffer);
    this.parent = parent ?? ancestors.reduceRight<CancelState | undefined>(
      (above, ancestor) => new CancelState(ancestor, above),
      undefined,
    );
    this.points = [
      new FinalWaitPoint(Memory.of(handle), POINT),
      ...this.parent?.points ?? [],
    ];
    this.timed = timeout !== Infinity || this.parent?.timed === true;
    this.#flag = new StopWord(Memory.of(handle).words, STATE);
    this.#times = new BigInt64Array(handle.buffer, LINE_WORDS * 4, 2);
    this.#timeout = timeout;
  }

  static create(timeout: number, parent?: CancelState): CancelState {
    const ancestors: Config["ancestors"] = [];
    for (let above = parent; above !== undefined; above = above.parent) {
      const config = { timeout: above.#timeout, ancestors: [] };
      ancestors.push({ ...above.handle, config });
    }
    if (ancestors.length > MAX_ANCESTORS) {
      throw new RangeError(
        `Cannot create AtomicCanceler: it may have at most ${MAX_ANCESTORS} ancestors`,
      );
    }
    const handle = createHandle("AtomicCanceler", (STATE + STOP_WORDS) * 4, {
      config: {
        timeout: timeout > MAX_DURATION ? Infinity : timeout,
        ancestors,
      },
      hub: parent?.handle.hub,
    });
    const state = new CancelState(handle, parent);
    state.#begin();
    return state;
  }

  /** The state word, after catching up with the ancestors and the clock. */
  poll(): number {
    const state = this.#flag.load();
    if (!isLive(state)) return state;
    const { parent } = this;
    if (this.#timeout !== Infinity && this.#deadlineState !== state) {
      this.#deadline = this.#time(DEADLINE);
      this.#deadlineState = state;
    }
    if (parent !== undefined && this.#outlived(parent)) {
      const at = parent.#time(STOPPED_AT);
      if (at < this.#deadline) this.#stop(state, parent.#flag.reason(), at);
      else this.#timeOut(state);
    } else if (this.#deadline !== Infinity && now() >= this.#deadline) {
      this.#timeOut(state);
    } else return state;
    return this.#flag.load();
  }

  /** When it or an ancestor times out, as of the last {@link poll}. */
  get deadline(): number {
    return Math.min(this.#deadline, this.parent?.deadline ?? Infinity);
  }

  /** The state that the parent has for as long as this one is live. */
  get parentState(): number {
    return Atomics.load(this.words, PARENT_STATE);
  }

  get reason(): string | undefined {
    for (;;) {
      const state = this.poll();
      if (isLive(state)) return undefined;
      const reason = this.lastReason;
      // Or a reset came between, and took the reason away.
      if (this.#flag.load() === state) return reason;
    }
  }

  /** The reason, for a caller who knows that there was a cancel. */
  get lastReason(): string {
    return this.#flag.reason() ?? "Cancelled";
  }

  cancel(reason: string | undefined): void {
    const state = this.poll();
    if (isLive(state)) this.#stop(state, reason, now());
    // The first caller may have died before it could.
    else this.points[0].wakeEveryone();
  }

  reset(): void {
    this.poll();
    this.#flag.reset(() => this.#begin());
  }

  /** What a cancelled operation throws. */
  error(): DOMException {
    return new DOMException(this.lastReason, "AbortError");
  }

  #begin(): void {
    if (this.parent) {
      Atomics.store(this.words, PARENT_STATE, this.parent.poll());
    }
    if (this.#timeout !== Infinity) {
      this.#setTime(DEADLINE, now() + this.#timeout);
    }
  }

  #outlived(parent: CancelState): boolean {
    const state = parent.poll();
    return !isLive(state) || state !== this.parentState;
  }

  #timeOut(state: number): void {
    this.#stop(state, `Timed out after ${this.#timeout} ms`, this.#deadline);
  }

  #stop(state: number, reason: string | undefined, at: number): void {
    this.#setTime(STOPPED_AT, at);
    if (!this.#flag.stop(state, reason)) return;
    this.points[0].wake();
    // Releases the alarms that are waiting for the deadline.
    if (this.timed) Atomics.notify(this.words, STATE);
  }

  #time(index: number): number {
    return Number(Atomics.load(this.#times, index)) / 1000;
  }

  #setTime(index: number, time: number): void {
    Atomics.store(this.#times, index, BigInt(Math.floor(time * 1000)));
  }
}

/** The state behind each `AtomicCanceler`, which is how a wait finds it. */
export const cancelStates: WeakMap<object, CancelState> = new WeakMap();
