/**
 * The shared state of a `CachedValue`: the value and a status, which are read
 * with no lock, and a short lock (line 1) under which both are changed.
 *
 * The right to fetch is a lease, so a thread that dies delays the others but
 * does not stop them. Fetches are numbered as they start. A result counts unless
 * a later fetch has landed, so the value never goes back in time. It is stored
 * ahead of the status that announces it.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { now } from "../../_internal/wait/clock.ts";
import type { ElementType } from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { createHandle } from "../../_internal/memory/legacy.ts";
import { LINE_BYTES, LINE_WORDS } from "../../_internal/memory/layout.ts";
import { ShortLock } from "../../_internal/wait/short_lock.ts";
import {
  planValue,
  type ValueHandle,
  ValueSlots,
} from "../../_internal/store/value_slots.ts";
import { sameContent } from "../../_internal/codec/content.ts";

/** Times are by `now()`, and the last three are numbers of fetches. */
export interface Status {
  expiresAt: number;
  leasedUntil: number;
  /** The thread that took the lease. */
  leaseHolder: number;
  /** After a failure, background refresh holds off until then. */
  retryAfter: number;
  started: number;
  stored: number;
  /** The last fetch that started before an invalidation. */
  invalidated: number;
}

const STATUS = {
  expiresAt: "f64",
  leasedUntil: "f64",
  leaseHolder: "f64",
  retryAfter: "f64",
  started: "f64",
  stored: "f64",
  invalidated: "f64",
} as const;

/** A time that has always passed. The zero of `now()` may be yet to come. */
const PAST = -Number.MAX_VALUE;

/** The longest rest after a failure, in milliseconds. */
const MAX_RETRY_DELAY = 1000;

interface Config {
  ttl: number;
  fetchTimeout: number;
  value: ValueHandle;
  status: ValueHandle;
}

/** Allocates a cache with no value. All but `byteCapacity` has been checked. */
export function createCache<E extends ElementType>(
  type: E,
  ttl: number,
  fetchTimeout: number,
  byteCapacity: number | undefined,
): Handle<"CachedValue", E> {
  const kind = "CachedValue";
  const value =
    Memory.allocate(kind, planValue(kind, type, { byteCapacity })).handle;
  const status = Memory.allocate(kind, planValue(kind, STATUS, {})).handle;
  const slots = new ValueSlots<Status>(Memory.of(status), "cache");
  slots.write(slots.encode({
    expiresAt: PAST,
    leasedUntil: PAST,
    leaseHolder: 0,
    retryAfter: PAST,
    started: 0,
    stored: 0,
    invalidated: 0,
  }));
  const config: Config = { ttl, fetchTimeout, value, status };
  return createHandle(kind, 2 * LINE_BYTES, { type, config });
}

/** When the next fetch may start, on a caller's behalf or in the background. */
export function dueAt(status: Status, background: boolean): number {
  const { expiresAt, leasedUntil, retryAfter } = status;
  return Math.max(expiresAt, leasedUntil, background ? retryAfter : PAST);
}

/** One thread's view of the state. */
export class CacheState<T> {
  /** It is written only with a value that differs from the last. */
  readonly value: ValueSlots<T>;
  /** It is written, and so wakes its point, at every step. */
  readonly status: ValueSlots<Status>;
  readonly fetchTimeout: number;
  readonly #ttl: number;
  readonly #lock: ShortLock;

  constructor(handle: Handle<"CachedValue", ElementType>) {
    const config = handle.config as Config;
    this.value = new ValueSlots(Memory.of(config.value), "cache");
    this.status = new ValueSlots(Memory.of(config.status), "cache");
    this.fetchTimeout = config.fetchTimeout;
    this.#ttl = config.ttl;
    this.#lock = new ShortLock(Memory.of(handle), LINE_WORDS);
  }

  loadStatus(): Status {
    return this.status.refresh().decode();
  }

  /** Whether this thread holds the lease, through whichever object. */
  get leasedHere(): boolean {
    const { leaseHolder, leasedUntil } = this.loadStatus();
    return leaseHolder === this.status.point.hub.thread && now() < leasedUntil;
  }

  /** Takes the lease if a fetch is due, and gives its number, or else 0. */
  claim(background: boolean): number {
    let fetch = 0;
    this.#change((status, time) => {
      if (time < dueAt(status, background)) return;
      status.leasedUntil = time + this.fetchTimeout;
      status.leaseHolder = this.status.point.hub.thread;
      fetch = ++status.started;
    });
    return fetch;
  }

  /** Stores the result of a fetch. Throws, and changes nothing, if it is unfit. */
  storeResult(fetch: number, result: T): void {
    const { value } = this, next = value.normalize(result);
    const length = value.encode(next);
    this.#change((status, time) => {
      if (fetch === status.started) status.leasedUntil = PAST;
      if (fetch < status.stored) return;
      if (status.stored === 0 || !sameContent(value.refresh().decode(), next)) {
        value.write(length);
      }
      status.stored = fetch;
      status.retryAfter = PAST;
      if (fetch > status.invalidated) status.expiresAt = time + this.#ttl;
    });
  }

  fail(fetch: number): void {
    this.#change((status, time) => {
      if (fetch !== status.started) return;
      status.leasedUntil = PAST;
      status.retryAfter = time + Math.min(this.#ttl, MAX_RETRY_DELAY);
    });
  }

  invalidate(): void {
    this.#change((status) => {
      status.invalidated = status.started;
      status.expiresAt = status.retryAfter = PAST;
    });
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
