/**
 * The shared state of a `CachedValue`: the value and a status, which are read
 * with no lock, and a short lock under which both are changed.
 *
 * The right to fetch is a lease, which also ends with its thread. So even one that
 * dies unseen only delays the others.
 * Fetches are numbered from 1 as they start. A result is
 * stored unless a later fetch's has been, so the value never goes back in time.
 * A value that is set counts as a fetch that starts and ends at once.
 *
 * @module
 */
import type { ElementType } from "../../_internal/codec/element_type.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { Memory, type Plan } from "../../_internal/memory/memory.ts";
import {
  planValue,
  type ValueHandle,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import { now } from "../../_internal/wait/clock.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../_internal/wait/short_lock.ts";

const { LOCK, END } = layout([{ LOCK: SHORT_LOCK_WORDS }]);

/** How fresh the value is, and who is fetching it. Times are by `now()`. */
export interface Status {
  /** When the value stops being fresh. */
  expiresAt: number;
  /** When the running fetch's lease ends. */
  leasedUntil: number;
  /** The thread that took the lease. */
  leaseHolder: number;
  /** The number of the fetch that took it. */
  leasedFor: number;
  /** After a failure, background refresh holds off until then. */
  retryAfter: number;
  /** The number of the last fetch that started. */
  started: number;
  /** The number of the fetch that gave the value, or 0. */
  stored: number;
  /** The number of the last fetch that started before an invalidation. */
  invalidated: number;
}

const STATUS = {
  expiresAt: "f64",
  leasedUntil: "f64",
  leaseHolder: "f64",
  leasedFor: "f64",
  retryAfter: "f64",
  started: "f64",
  stored: "f64",
  invalidated: "f64",
} as const;

/** A time that has always passed. The zero of `now()` may be yet to come. */
const PAST = -Number.MAX_VALUE;

/** The longest pause after a failure, in milliseconds. */
const MAX_RETRY_DELAY = 1000;

/** The settings of a `CachedValue`. */
export interface CacheConfig {
  ttl: number;
  fetchTimeout: number;
  value: ValueHandle;
  status: ValueHandle;
}

/** Plans a cache with no value. All but `byteCapacity` has been checked. */
export function planCache<E extends ElementType>(
  type: E,
  ttl: number,
  fetchTimeout: number,
  byteCapacity: number | undefined,
): Plan<CacheConfig, E> {
  const kind = "CachedValue";
  const value = Memory.allocate(kind, planValue(kind, type, { byteCapacity }));
  const status = Memory.allocate(kind, planValue(kind, STATUS, {}));
  const config = {
    ttl,
    fetchTimeout,
    value: value.handle,
    status: status.handle,
  };
  return { words: END, type, config };
}

const FIRST_STATUS: Status = {
  expiresAt: PAST,
  leasedUntil: PAST,
  leaseHolder: 0,
  leasedFor: 0,
  retryAfter: PAST,
  started: 0,
  stored: 0,
  invalidated: 0,
};

/** One thread's view of the state. */
export class CacheState<T> {
  readonly value: ValueSlots<T>;
  /** Every change of state writes it, so all waits are on its point. */
  readonly status: ValueSlots<Status>;
  readonly fetchTimeout: number;
  readonly #ttl: number;
  readonly #lock: ShortLock;

  constructor(memory: Memory<CacheConfig>) {
    const { config } = memory;
    this.value = new ValueSlots(Memory.of(config.value), "cache");
    this.status = new ValueSlots(Memory.of(config.status), "cache");
    this.fetchTimeout = config.fetchTimeout;
    this.#ttl = config.ttl;
    this.#lock = new ShortLock(memory, LOCK);
    if (memory.isNew) this.status.write(this.status.encode(FIRST_STATUS));
  }

  loadStatus(): Status {
    return this.status.refresh().decode();
  }

  /** Whether this thread holds the lease, through whichever object. */
  get leasedHere(): boolean {
    const { leaseHolder, leasedUntil } = this.loadStatus();
    return leaseHolder === this.status.point.hub.thread && now() < leasedUntil;
  }

  /** When the next fetch may start, on a caller's behalf or in the background. */
  dueAt(status: Status, background: boolean): number {
    const { expiresAt, leasedUntil, leaseHolder, retryAfter } = status;
    const isVoid = this.status.point.hub.hasEnded(leaseHolder);
    return Math.max(
      expiresAt,
      isVoid ? PAST : leasedUntil,
      background ? retryAfter : PAST,
    );
  }

  /** Takes the lease if a fetch is due, and gives its number, or else 0. */
  claim(background: boolean): number {
    let fetch = 0;
    this.#change((status, time) => {
      if (time < this.dueAt(status, background)) return;
      status.leasedUntil = time + this.fetchTimeout;
      status.leaseHolder = this.status.point.hub.thread;
      status.started++;
      status.leasedFor = status.started;
      fetch = status.started;
    });
    return fetch;
  }

  /** Stores the result of a fetch. Throws, and changes nothing, if it is unfit. */
  storeResult(fetch: number, result: unknown): void {
    const length = this.value.encode(result);
    this.#change((status, time) => {
      // If a later fetch has started, the lease is no longer this one's to end.
      if (fetch === status.leasedFor) status.leasedUntil = PAST;
      if (fetch >= status.stored) this.#store(status, time, fetch, length);
    });
  }

  /** Stores a value with no fetch. Throws, and changes nothing, if it is unfit. */
  set(value: unknown): void {
    const length = this.value.encode(value);
    this.#change((status, time) => {
      status.started++;
      this.#store(status, time, status.started, length);
    });
  }

  /** Ends the lease of a fetch that has failed. */
  fail(fetch: number): void {
    this.#change((status, time) => {
      if (fetch !== status.leasedFor) return;
      status.leasedUntil = PAST;
      status.retryAfter = time + Math.min(this.#ttl, MAX_RETRY_DELAY);
    });
  }

  invalidate(): void {
    this.#change((status) => {
      status.invalidated = status.started;
      status.expiresAt = PAST;
      status.retryAfter = PAST;
    });
  }

  /** Under the lock: makes the encoded value the result of `fetch`. */
  #store(status: Status, time: number, fetch: number, length: number): void {
    // Ahead of the status, so whoever sees that also finds this value.
    this.value.write(length);
    status.stored = fetch;
    status.retryAfter = PAST;
    if (fetch > status.invalidated) status.expiresAt = time + this.#ttl;
  }

  #change(edit: (status: Status, time: number) => void): void {
    this.#lock.lock();
    try {
      const status = this.loadStatus();
      edit(status, now());
      this.status.write(this.status.encode(status));
    } finally {
      this.#lock.unlock();
    }
  }
}
