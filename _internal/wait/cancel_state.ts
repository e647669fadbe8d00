/**
 * The shared state of an `AtomicCanceler`, which waits need to see too.
 *
 * Nothing pushes a cancel to children, and no timer fires a timeout. Whoever
 * polls a canceler also checks its parent and the clock, and raises the flag
 * on their behalf. So both work while any other thread is blocked, and a parent
 * holds no list that grows with its children.
 *
 * A child remembers its parent's state word. Any other value means that the
 * parent was cancelled, even if it has been reset since.
 *
 * Servers create a canceler for each request, so whatever only a wait or a
 * cancel needs is made on first use.
 *
 * @module
 */
import { domException } from "../runtime/dom_exception.ts";
import { MAX_DURATION } from "../check.ts";
import { layout, wide } from "../memory/layout.ts";
import { Memory, type Plan } from "../memory/memory.ts";
import { now } from "./clock.ts";
import { isLive, STOP_WORDS, StopWord } from "./stop_word.ts";
import { FINAL_POINT_WORDS, FinalWaitPoint } from "./wait_point.ts";

const { POINT, DEADLINE, STOPPED_AT, PARENT_STATE, ALARM, STATE, END } = layout(
  [
    // Written by waiters, and so kept away from the words that hot loops read.
    { POINT: FINAL_POINT_WORDS },
    {
      // Times by `now()`, in microseconds.
      DEADLINE: wide(1),
      STOPPED_AT: wide(1),
      PARENT_STATE: 1,
      ALARM: 1,
      STATE: STOP_WORDS,
    },
  ],
);

/** What a handle says about an ancestor, whose hub is the canceler's own. */
type Ancestor = [buffer: SharedArrayBuffer, timeout: number];

/**
 * The settings in a canceler's handle: its timeout in milliseconds or `Infinity`,
 * and its ancestors from the parent to the root. Tuples are quicker to seal than
 * objects.
 */
export type CancelConfig = [timeout: number, ...ancestors: Ancestor[]];

type CancelMemory = Memory<CancelConfig, "AtomicCanceler">;

/** The most ancestors a canceler may have. */
const MAX_ANCESTORS = 64;

/** One thread's view of a canceler. */
export class CancelState {
  /** A view of the state word alone, for the plain reads of `done()`. */
  readonly word: Int32Array;
  readonly parent: CancelState | undefined;
  /** Whether it or an ancestor has a timeout. */
  readonly timed: boolean;
  readonly #memory: CancelMemory;
  readonly #flag: StopWord;
  readonly #timeout: number;
  #points: readonly [FinalWaitPoint, ...FinalWaitPoint[]] | undefined;
  #wideView: BigInt64Array | undefined;
  /** A copy of DEADLINE, in milliseconds. */
  #deadline = Infinity;
  /** The live state for which `#deadline` was read. */
  #deadlineState = -1;

  private constructor(memory: CancelMemory, parent: CancelState | undefined) {
    const timeout = memory.config[0];
    this.word = memory.view(Int32Array, STATE, 1);
    this.parent = parent;
    this.timed = timeout !== Infinity || parent?.timed === true;
    this.#memory = memory;
    this.#flag = new StopWord(memory, STATE);
    this.#timeout = timeout;
  }

  /** Plans the memory of a canceler. Too many ancestors is a `RangeError`. */
  static plan(
    timeout: number,
    parent: CancelState | undefined,
  ): Plan<CancelConfig> {
    const config: CancelConfig = [timeout > MAX_DURATION ? Infinity : timeout];
    for (let above = parent; above !== undefined; above = above.parent) {
      config.push([above.#memory.handle.buffer, above.#timeout]);
    }
    if (config.length - 1 > MAX_ANCESTORS) {
      throw new RangeError(
        `Cannot create AtomicCanceler: it may have at most ${MAX_ANCESTORS} ancestors`,
      );
    }
    const hub = parent === undefined ? undefined : parent.#memory.hub;
    return { words: END, config, hub };
  }

  /** Starts a canceler in new memory that was planned with the same `parent`. */
  static create(
    memory: CancelMemory,
    parent: CancelState | undefined,
  ): CancelState {
    const state = new CancelState(memory, parent);
    state.#beginGeneration();
    return state;
  }

  /** Views an existing canceler, and each of its ancestors. */
  static attach(memory: CancelMemory): CancelState {
    const [, nearest, ...ancestors] = memory.config;
    if (nearest === undefined) return new CancelState(memory, undefined);
    const [buffer, timeout] = nearest;
    const config: CancelConfig = [timeout, ...ancestors];
    const handle = { ...memory.handle, buffer, config };
    return new CancelState(memory, CancelState.attach(Memory.of(handle)));
  }

  /** Its own wait point, and then its ancestors'. */
  get points(): readonly [FinalWaitPoint, ...FinalWaitPoint[]] {
    this.#points ??= [
      new FinalWaitPoint(this.#memory, POINT),
      ...this.parent?.points ?? [],
    ];
    return this.#points;
  }

  /** A view of the word that alarms raise as the deadline nears. */
  viewAlarm(): Int32Array {
    return this.#memory.view(Int32Array, ALARM, 1);
  }

  /** The state word, after catching up with the ancestors and the clock. */
  poll(): number {
    const state = this.#flag.load();
    if (!isLive(state)) return state;
    // Only a reset moves the deadline, and a reset also changes the state.
    if (this.#timeout !== Infinity && this.#deadlineState !== state) {
      this.#deadline = this.#loadTime(DEADLINE);
      this.#deadlineState = state;
    }
    const { parent } = this;
    if (parent !== undefined && this.#wasCancelled(parent)) {
      // The deadline may have passed too. The earlier event gives the reason.
      const at = parent.#loadTime(STOPPED_AT);
      if (at < this.#deadline) this.#stop(state, parent.#flag.reason(), at);
      else this.#timeOut(state);
      return this.#flag.load();
    }
    if (this.#deadline !== Infinity && now() >= this.#deadline) {
      this.#timeOut(state);
      return this.#flag.load();
    }
    return state;
  }

  /** When it or an ancestor times out, as of the last {@link poll}. */
  get deadline(): number {
    return Math.min(this.#deadline, this.parent?.deadline ?? Infinity);
  }

  /** The state that the parent has for as long as this one is live. */
  get parentState(): number {
    return Atomics.load(this.#memory.words, PARENT_STATE);
  }

  /** The reason, or `undefined` while it is live. */
  get reason(): string | undefined {
    for (;;) {
      const state = this.poll();
      if (isLive(state)) return undefined;
      const reason = this.lastReason;
      // If the state has changed, a reset may have removed the reason.
      if (this.#flag.load() === state) return reason;
    }
  }

  /** The reason, for a caller who knows that there was a cancel. */
  get lastReason(): string {
    return this.#flag.reason() ?? "Cancelled";
  }

  cancel(reason: string | undefined): void {
    const state = this.poll();
    if (isLive(state)) {
      this.#stop(state, reason, now());
    } else {
      // The thread that raised the flag may have died before waking anyone.
      this.points[0].wakeEveryone();
    }
  }

  reset(): void {
    // A timeout or a parent's cancel that nobody has noticed yet is reset too.
    this.poll();
    this.#flag.reset(() => this.#beginGeneration());
  }

  /** What a cancelled operation throws. */
  error(): DOMException {
    return domException(this.lastReason, "AbortError");
  }

  /** Records the parent's state and the deadline, before the flag is live. */
  #beginGeneration(): void {
    if (this.parent !== undefined) {
      Atomics.store(this.#memory.words, PARENT_STATE, this.parent.poll());
    }
    if (this.#timeout !== Infinity) {
      this.#storeTime(DEADLINE, now() + this.#timeout);
    }
  }

  /** Whether the parent is done, or has been since this generation began. */
  #wasCancelled(parent: CancelState): boolean {
    const state = parent.poll();
    return !isLive(state) || state !== this.parentState;
  }

  #timeOut(state: number): void {
    this.#stop(state, `Timed out after ${this.#timeout} ms`, this.#deadline);
  }

  #stop(state: number, reason: string | undefined, at: number): void {
    // The time goes first, so that a child that sees the flag finds a time.
    this.#storeTime(STOPPED_AT, at);
    if (!this.#flag.stop(state, reason)) return;
    this.points[0].wake();
    // Ends the alarms that are waiting for the deadline.
    if (this.timed) Atomics.notify(this.#memory.words, STATE);
  }

  get #times(): BigInt64Array {
    this.#wideView ??= this.#memory.view(BigInt64Array);
    return this.#wideView;
  }

  #loadTime(index: number): number {
    return Number(Atomics.load(this.#times, index)) / 1000;
  }

  #storeTime(index: number, time: number): void {
    Atomics.store(this.#times, index, BigInt(Math.floor(time * 1000)));
  }
}

/** A base class that makes its subclass add its fields to an existing object. */
class Adopter {
  constructor(target: object) {
    return target;
  }
}

/** Keeps a state in a private field of a canceler, where only this can read it. */
class StateField extends Adopter {
  readonly #state: CancelState;

  private constructor(canceler: object, state: CancelState) {
    super(canceler);
    this.#state = state;
  }

  static set(canceler: object, state: CancelState): void {
    new StateField(canceler, state);
  }

  static get(value: unknown): CancelState | undefined {
    if (typeof value !== "object" || value === null) return undefined;
    return #state in value ? value.#state : undefined;
  }
}

/**
 * The state behind each `AtomicCanceler`, which is how a wait finds it. It acts
 * as a `WeakMap`, but the entries of a real one are slow to add, and slow
 * down every garbage collection.
 */
export const cancelStates: {
  set(canceler: object, state: CancelState): void;
  get(value: unknown): CancelState | undefined;
} = StateField;
