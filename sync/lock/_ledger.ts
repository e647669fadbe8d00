/**
 * The counter of a `Semaphore`, an `RwLock` or an `RwMonitor`: FREE, which changes
 * in one atomic step, and a ledger with a row for each thread.
 *
 * A thread marks its row BUSY, changes FREE, and then writes in its row what it
 * holds. Those writes are plain, so the ledger costs next to nothing. But a thread
 * that ends while BUSY leaves no sign of whether it had changed FREE. So permits
 * are not taken back one holder at a time. FREE is worked out anew, from the rows
 * of the living:
 *
 * ```
 * 1  set FROZEN, after which FREE can only rise
 * 2  load FREE
 * 3  add up the rows, waiting at each until it is not BUSY
 * 4  load ADDED, and add them up again
 * 5  if the sums agree, replace FREE by compare-exchange, or else go back to 2
 * ```
 *
 * Whoever took permits before 1 had marked its row by then, so 3 sees them. Whoever
 * gives or adds some after 2 fails 5, and whoever forgets some changes the sum.
 *
 * @module
 */
import { layout } from "../../_internal/memory/layout.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { now } from "../../_internal/wait/clock.ts";
import type { Hub } from "../../_internal/wait/hub.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import { parkFor } from "../../_internal/wait/wait_sync.ts";
import {
  COUNTER,
  type Counter,
  LATER,
  MAX_PERMITS,
  NOTHING,
  RETRY,
} from "./_counter.ts";
import { LOCK_HEADER } from "./_turn.ts";

/** Further threads share the row OTHERS, from which nothing is taken back. */
const ROWS = 128;

/** A thread that is not enrolled keeps its row for ever, so leave some to others. */
const UNENROLLED_ROWS = 64;

const { POINT, HEAD, FREE, HELD, THREAD, OTHERS, ADDED, LOCK, END } = layout([
  {
    ...LOCK_HEADER,
    POINT: POINT_WORDS,
    HEAD: COUNTER.END,
    FREE: 1,
    // The first rows share a line with FREE, which their threads write anyway.
    HELD: ROWS,
    THREAD: ROWS,
    OTHERS: 1,
    // For a semaphore: the permits that were added, less those that were forgotten.
    ADDED: 1,
    // For a recount, for freeing a row, and for each step of those in OTHERS.
    LOCK: SHORT_LOCK_WORDS,
  },
]);

/** The size of the memory. */
export const LEDGER_WORDS: number = END;

/** In place of a row, before a thread's first step. It lies after OTHERS. */
const NO_ROW = END;

/** In HELD. */
const BUSY = -1;

/** In FREE, which it makes too small for any request. */
const FROZEN = 1 << 31;

/** How many milliseconds a recount may take: in a try call, and in a wait. */
const MAX_BLOCK = 50;
const MAX_ATTEMPT = 0.5;

/** One object's view of the counter. */
export class Ledger implements Counter {
  readonly key = undefined;
  readonly point: WaitPoint;
  // Why this is `declare`d: see _internal/constant_field.ts.
  declare private readonly words: Int32Array;
  readonly #memory: Memory;
  readonly #hub: Hub;
  readonly #total: number;
  readonly #canBeAbandoned: boolean;
  #shortLock: ShortLock | undefined;
  /** The word index of this thread's row. */
  #row = NO_ROW;
  /** The hub's `ends`, as of the last time that no ended thread held anything. */
  #cleanAt: number | undefined = 0;

  /** `total` is the first number of permits. */
  constructor(memory: Memory, total: number, canBeAbandoned: boolean) {
    this.point = new WaitPoint(memory, POINT);
    this.words = memory.words;
    this.#memory = memory;
    this.#hub = memory.hub;
    this.#total = total;
    this.#canBeAbandoned = canBeAbandoned;
    if (memory.isNew) Atomics.store(this.words, FREE, total);
  }

  /** For a semaphore: how many permits there are now. */
  get count(): number {
    return this.#total + Atomics.load(this.words, ADDED);
  }

  open(): number {
    return HEAD;
  }

  close(): void {}

  free(): number {
    return Atomics.load(this.words, FREE) & ~FROZEN;
  }

  take(_at: number, count: number): number {
    const { words } = this, held = this.#begin();
    // The plain read is only a guess, which saves an atomic load. Raising it makes
    // sure that a refusal rests on what a compare-exchange saw.
    let free = words[FREE]!;
    if (free < count) free = count;
    do {
      const seen = Atomics.compareExchange(words, FREE, free, free - count);
      if (seen === free) {
        this.#end(held + count);
        return free;
      }
      free = seen;
    } while (free >= count);
    this.#end(held);
    // It is frozen, so the caller's reclaim must wait for that recount.
    if (free < 0) this.#cleanAt = undefined;
    return free;
  }

  give(_at: number, count: number): void {
    const held = this.#begin();
    Atomics.add(this.words, FREE, count);
    this.#end(held - count);
  }

  /** For a semaphore: adds free permits, unless that would make too many. */
  add(count: number): boolean {
    const { words } = this, held = this.#begin();
    let added = Atomics.load(words, ADDED), fits: boolean;
    while ((fits = this.#total + added + count <= MAX_PERMITS)) {
      const seen = Atomics.compareExchange(words, ADDED, added, added + count);
      if (seen === added) break;
      added = seen;
    }
    // After ADDED has risen, so that no more are ever free than there are.
    if (fits) Atomics.add(words, FREE, count);
    this.#end(held);
    if (fits) this.point.wake();
    return fits;
  }

  /** For a semaphore: removes permits that this thread holds. */
  forget(count: number): void {
    const held = this.#begin();
    Atomics.sub(this.words, ADDED, count);
    this.#end(held - count);
  }

  reclaim(_at: number, mayBlock: boolean): number {
    const { ends } = this.#hub;
    if (ends === this.#cleanAt) return NOTHING;
    let outcome = RETRY;
    if (this.#endedRows().length > 0) {
      const limit = mayBlock ? MAX_BLOCK : MAX_ATTEMPT;
      if (!this.#lock.lockWithin(limit)) return LATER;
      outcome = this.#takeBack(now() + limit);
      this.#lock.unlock();
    }
    if (outcome === RETRY) this.#cleanAt = ends;
    return outcome;
  }

  takeOver(_at: number, thread: number): boolean {
    const { words } = this, own = this.#claimRow();
    this.#lock.lock();
    const row = this.#endedRows().find((row) => this.#threadOf(row) === thread);
    if (row !== undefined) {
      words[own]! += MAX_PERMITS;
      words[row] = 0;
    }
    this.#lock.unlock();
    return row !== undefined;
  }

  get #lock(): ShortLock {
    this.#shortLock ??= new ShortLock(this.#memory, LOCK, () => this.#thaw());
    return this.#shortLock;
  }

  /** Marks this thread's row, and gives what it holds. */
  #begin(): number {
    const { words } = this, row = this.#row;
    if (row >= OTHERS) return this.#beginWithoutRow();
    const held = words[row]!;
    words[row] = BUSY;
    return held;
  }

  #beginWithoutRow(): number {
    if (this.#row === NO_ROW && this.#claimRow() !== OTHERS) {
      return this.#begin();
    }
    this.#lock.lock();
    return this.words[OTHERS]!;
  }

  #end(held: number): void {
    this.words[this.#row] = held;
    if (this.#row === OTHERS) this.#lock.unlock();
  }

  #threadOf(row: number): number {
    return Atomics.load(this.words, row - HELD + THREAD);
  }

  #claimRow(): number {
    if (this.#row !== NO_ROW) return this.#row;
    // A plain search will do, since only this thread writes its number.
    const threads = this.words.subarray(THREAD, THREAD + ROWS);
    const known = threads.indexOf(this.#hub.thread);
    this.#row = known >= 0 ? HELD + known : this.#newRow(threads);
    if (this.#row === OTHERS && this.#hub.ends !== 0) {
      this.#freeEndedRows();
      this.#row = this.#newRow(threads);
    }
    return this.#row;
  }

  #newRow(threads: Int32Array): number {
    const { thread } = this.#hub, rows = thread & 1 ? ROWS : UNENROLLED_ROWS;
    for (let i = threads.indexOf(0); i >= 0 && i < rows; i++) {
      if (Atomics.compareExchange(threads, i, 0, thread) === 0) return HELD + i;
    }
    return OTHERS;
  }

  #freeEndedRows(): void {
    const { words } = this;
    this.reclaim(HEAD, true);
    this.#lock.lock();
    for (let row = HELD; row < HELD + ROWS; row++) {
      if (this.#hub.hasEnded(this.#threadOf(row)) && words[row] === 0) {
        Atomics.store(words, row - HELD + THREAD, 0);
      }
    }
    this.#lock.unlock();
  }

  /** The rows of ended threads that may hold some. It is exact under the lock. */
  #endedRows(): number[] {
    const { words } = this, rows: number[] = [];
    for (let row = HELD; row < HELD + ROWS; row++) {
      // Read again, since the thread may have given them back before it ended.
      if (
        words[row] !== 0 && this.#hub.hasEnded(this.#threadOf(row)) &&
        words[row] !== 0
      ) rows.push(row);
    }
    return rows;
  }

  /** Under the lock: does the work of {@link reclaim}. */
  #takeBack(deadline: number): number {
    const { words } = this, ended = this.#endedRows();
    if (ended.length === 0) return RETRY;
    const writer = ended.find((row) => words[row] === MAX_PERMITS);
    if (writer !== undefined && this.#canBeAbandoned) {
      return this.#threadOf(writer);
    }
    Atomics.or(words, FREE, FROZEN);
    for (let isFirst = true; isFirst || now() < deadline; isFirst = false) {
      const frozen = Atomics.load(words, FREE);
      const held = this.#sumOfOthers(ended, deadline), { count } = this;
      if (held === undefined || held !== this.#sumOfOthers(ended, deadline)) {
        continue;
      }
      // OTHERS is too high if one of its threads has ended.
      const free = Math.max(count - held, frozen & ~FROZEN);
      if (Atomics.compareExchange(words, FREE, frozen, free) !== frozen) {
        continue;
      }
      for (const row of ended) words[row] = 0;
      return RETRY;
    }
    this.#thaw();
    return LATER;
  }

  /** What all rows but `ended` hold, unless one is BUSY until `deadline`. */
  #sumOfOthers(ended: number[], deadline: number): number | undefined {
    let sum = this.words[OTHERS]!;
    for (let row = HELD; row < HELD + ROWS; row++) {
      if (ended.includes(row)) continue;
      let held = this.words[row]!;
      for (; held === BUSY; held = this.words[row]!) {
        if (now() >= deadline) return undefined;
        parkFor(0.01);
      }
      sum += held;
    }
    return sum;
  }

  /** Ends a recount that has come to nothing. */
  #thaw(): void {
    Atomics.and(this.words, FREE, ~FROZEN);
  }
}
