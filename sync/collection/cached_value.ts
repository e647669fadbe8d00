import {
  checkFunction,
  checkInterval,
  checkOptions,
} from "../../_internal/check.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { now } from "../../_internal/wait/clock.ts";
import { checkType } from "../../_internal/codec/check_type.ts";
import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import { startTimer } from "../../_internal/runtime/timers.ts";
import { follow } from "../../_internal/wait/follow.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import type { Plan } from "../../_internal/memory/memory.ts";
import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import { isThenable } from "../../_internal/thenable.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type { SyncWaitOptions, WaitOptions } from "../../cancel/mod.ts";
import { sameContent } from "../../_internal/codec/content.ts";
import type { SubscribeOptions, Subscription } from "../atomic/mod.ts";
import {
  type CacheConfig,
  CacheState,
  planCache,
  type Status,
} from "./_cache_state.ts";

const CACHED_VALUE = new SharedKind<"CachedValue", CacheConfig>("CachedValue");

/**
 * Fetches the value of a {@link CachedValue}. The signal is aborted when its
 * promise has been pending for `fetchTimeout`.
 *
 * @typeParam T The type of the value.
 */
export type Fetch<T> = (options: { signal: AbortSignal }) => T | PromiseLike<T>;

/** Options for a {@link CachedValue}. */
export interface CachedValueOptions {
  /** Milliseconds that a fetched value stays fresh. It may be `Infinity`. */
  ttl: number;
  /**
   * Milliseconds after which a fetch is given up, and another thread
   * may start one. The default is 10 seconds.
   *
   * The pending one is aborted with a `TimeoutError`. Only then can two
   * overlap, and the earlier never replaces the later one's result.
   */
  fetchTimeout?: number | undefined;
  /** The most bytes that a value of any length may take. The default is 64 KiB. */
  byteCapacity?: number | undefined;
}

/** Checks the constructor's arguments, and plans the memory. */
function plan<E extends ElementType>(
  type: E,
  fetch: unknown,
  options: CachedValueOptions,
): Plan<CacheConfig, E> {
  const action = "create CachedValue";
  type = checkType(action, type);
  checkFunction(action, "fetch", fetch);
  checkOptions(action, options);
  const { ttl, fetchTimeout = 10_000, byteCapacity } = options ?? {};
  if (ttl !== Infinity) checkInterval(action, "ttl", ttl);
  checkInterval(action, "fetchTimeout", fetchTimeout);
  return planCache(type, ttl, fetchTimeout, byteCapacity);
}

/**
 * A value that all threads share, and that is fetched again once its time to
 * live is over. One thread fetches, and the others wait for its result. If the
 * fetch fails, the callers on that object get the error, and another thread that
 * is waiting tries its own.
 *
 * @example
 * ```ts
 * import { CachedValue } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * let fetches = 0;
 * const fetchToken = () => Promise.resolve(`token ${++fetches}`);
 * const token = new CachedValue("string", fetchToken, { ttl: 600_000 });
 * const inWorker = CachedValue.from(token.handle, fetchToken);
 *
 * const both = await Promise.all([token.get(), inWorker.get()]);
 * assertEquals(both, ["token 1", "token 1"]);
 * ```
 *
 * @typeParam E The element type.
 */
export class CachedValue<const E extends ElementType> {
  /** Send this to another thread, for {@link CachedValue.from}. */
  readonly handle: Handle<"CachedValue", E>;
  readonly #state: CacheState<ValueOf<E>>;
  #fetch: Fetch<InputOf<E>> | undefined;
  /** The number of the fetch that this object is running, or 0. */
  #running = 0;
  /** This object's last failed fetch. Each failure is a new object, so waits can tell. */
  #failure: { error: unknown } | undefined;

  /**
   * Creates a cache that fetches nothing until the value is wanted.
   *
   * @throws {TypeError | RangeError} If `type` is no element type, `fetch` is
   * not a function, or an option is missing or out of range.
   */
  constructor(type: E, fetch: Fetch<InputOf<E>>, options: CachedValueOptions) {
    if (new.target === CachedValue) {
      warnOfUnknownOptions("CachedValue", options, [
        "ttl",
        "fetchTimeout",
        "byteCapacity",
      ], [[/maxAge|expir/i, '"ttl"']]);
    }
    const memory = CACHED_VALUE.open(() => plan(type, fetch, options));
    this.handle = memory.handle;
    this.#state = new CacheState(memory);
    this.#fetch = fetch;
  }

  /**
   * Attaches to a cache from any thread.
   *
   * @param fetch This thread's way to fetch, since a function cannot travel.
   * Without it, the object only waits for what others fetch.
   * @throws {TypeError} If `handle` is not an intact handle of this class, or
   * `fetch` is not a function.
   */
  static from<E extends ElementType>(
    handle: Handle<"CachedValue", E>,
    fetch?: Fetch<InputOf<E>>,
  ): CachedValue<E> {
    const cache = CACHED_VALUE.attach(handle, CachedValue<E>);
    if (fetch !== undefined) checkFunction("attach", "fetch", fetch);
    cache.#fetch = fetch;
    return cache;
  }

  /**
   * The value if it is fresh, or else `undefined`. It never fetches.
   *
   * Neither this nor `peek` can tell a value of `undefined` from none.
   */
  tryGet(): ValueOf<E> | undefined {
    return now() < this.#state.loadStatus().expiresAt
      ? this.#load()
      : undefined;
  }

  /** The last value that was fetched or set, however old, or `undefined`. */
  peek(): ValueOf<E> | undefined {
    return this.#state.value.refresh().serial === 0 ? undefined : this.#load();
  }

  /**
   * Resolves with a fresh value, fetching it if no other thread is. A caller
   * that gives up does not stop the fetch.
   *
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   * @throws What this object's `fetch` throws, or the refusal of its result.
   */
  get(options?: WaitOptions): Promise<ValueOf<E>> {
    const start = this.#deferredStart(false, () => true);
    return waitAsync(this.#waitForFresh(start), options);
  }

  /**
   * Blocks until there is a fresh value. If it falls to this thread to fetch,
   * `fetch` must not return a promise, and the options do not interrupt it.
   *
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   * @throws {TypeError} If it would wait for a promise of its own thread.
   * @throws What this object's `fetch` throws, or the refusal of its result.
   */
  getSync(options?: SyncWaitOptions): ValueOf<E> {
    const wait = this.#waitForFresh(() => this.#start(false));
    const attempt = wait.attempt;
    wait.attempt = () => {
      let result = attempt();
      // The first attempt may have fetched.
      if (result === PENDING) result = attempt();
      if (result !== PENDING) return result;
      // Only another thread's fetch can finish while this thread is blocked.
      if (this.#running === 0 && !this.#state.leasedHere) return PENDING;
      throw new TypeError(
        "Cannot block for a CachedValue: this thread's own fetch has not finished; await get() instead",
      );
    };
    return waitSync(wait, options);
  }

  /**
   * Stores a value as if it had just been fetched, for every thread. Those who
   * are waiting get it, and a fetch that is under way does not replace it.
   *
   * @example
   * ```ts
   * import { CachedValue } from "@hotloop/hotloop/sync";
   * import { assertEquals } from "@std/assert";
   *
   * const token = new CachedValue("string", () => "fetched", { ttl: 600_000 });
   * token.set("pushed");
   * assertEquals(await token.get(), "pushed");
   * ```
   *
   * @throws {TypeError | RangeError} If `value` does not fit the element type or
   * `byteCapacity`.
   */
  set(value: InputOf<E>): void {
    this.#state.set(value);
  }

  /** Ends the value's time to live, and that of a fetch under way. */
  invalidate(): void {
    this.#state.invalidate();
  }

  /**
   * Calls `listener` whenever any thread fetches or sets a value whose content
   * differs from the last, the very first included. Until it is stopped, the
   * subscription refreshes the value as it expires, and keeps the process
   * alive. `onError` also gets the errors of this object's fetches.
   *
   * After a failure it tries again after `ttl` or a second, whichever is less.
   *
   * @throws {TypeError} If `listener` or `onError` is not a function.
   */
  subscribe(
    listener: (value: ValueOf<E>) => unknown,
    options?: SubscribeOptions,
  ): Subscription {
    checkFunction("subscribe", "listener", listener);
    const state = this.#state;
    let { serial } = state.value.refresh();
    /** A copy of the last value that the listener knows of, if there is one. */
    let known = serial === 0 ? undefined : { value: state.value.decode() };
    let failure = this.#failure;
    let active = true;
    const start = this.#deferredStart(true, () => active);
    // Each result is what to do next: call the listener, or report an error.
    const wait: Wait<() => unknown> = {
      name: "CachedValue.subscribe",
      points: [state.status.point],
      attempt: () => {
        if (failure !== this.#failure) {
          failure = this.#failure;
          const { error } = failure!;
          return () => Promise.reject(error);
        }
        if (serial !== state.value.refresh().serial) {
          const value = state.value.decode();
          serial = state.value.serial;
          if (known === undefined || !sameContent(known.value, value)) {
            // The listener may alter its value, so keep a copy to compare with.
            known = { value: state.value.normalize(value) };
            return () => listener(value);
          }
        }
        wait.retryAt = this.#startIfDue(state.loadStatus(), true, start);
        return PENDING;
      },
    };
    const subscription = follow(wait, (deliver) => deliver(), options);
    const stop = () => {
      active = false;
      subscription.stop();
    };
    return { stop, [Symbol.dispose]: stop };
  }

  #load(): ValueOf<E> {
    return this.#state.value.refresh().decode();
  }

  /** A wait for a value that is fresh, or that is stored while it waits. */
  #waitForFresh(start: () => void): Wait<ValueOf<E>> {
    const state = this.#state;
    const failure = this.#failure;
    /** The result of any later fetch will do, even if it has expired again. */
    let tooOld: number | undefined;
    const wait: Wait<ValueOf<E>> = {
      name: "CachedValue.get",
      points: [state.status.point],
      attempt: () => {
        const status = state.loadStatus();
        tooOld ??= Math.max(status.stored, status.invalidated);
        if (status.stored > tooOld || now() < status.expiresAt) {
          return this.#load();
        }
        // After the value, which may have been set before the fetch failed.
        if (failure !== this.#failure) throw this.#failure!.error;
        wait.retryAt = this.#startIfDue(status, false, start);
        return PENDING;
      },
    };
    return wait;
  }

  /**
   * Starts a fetch if one is due. Gives the time for the next attempt, which is
   * `Infinity` if only a change of status can make a difference.
   */
  #startIfDue(status: Status, background: boolean, start: () => void): number {
    if (this.#fetch === undefined || this.#running !== 0) return Infinity;
    const at = this.#state.dueAt(status, background);
    if (now() < at) return at;
    start();
    return Infinity;
  }

  /**
   * Gives a function that starts a fetch from a microtask, if it is still
   * `wanted`. The user's code then runs outside any wait's attempt, and a thread
   * that blocks before the microtask runs has taken no lease.
   */
  #deferredStart(background: boolean, wanted: () => boolean): () => void {
    let queued = false;
    return () => {
      if (queued) return;
      queued = true;
      queueMicrotask(() => {
        queued = false;
        if (wanted()) this.#start(background);
      });
    };
  }

  #start(background: boolean): void {
    if (this.#running !== 0) return;
    const fetch = this.#state.claim(background);
    if (fetch === 0) return;
    this.#running = fetch;
    const controller = new AbortController();
    try {
      const result = this.#fetch!.call(undefined, {
        signal: controller.signal,
      });
      if (isThenable(result)) this.#await(fetch, result, controller);
      else this.#storeResult(fetch, result);
    } catch (error) {
      this.#fail(fetch, error);
    }
  }

  /** Stores the result of a fetch once it is there, or gives the fetch up. */
  #await(
    fetch: number,
    result: PromiseLike<unknown>,
    controller: AbortController,
  ): void {
    const { fetchTimeout } = this.#state;
    const cancelTimer = startTimer(() => {
      const message = `CachedValue's fetch timed out after ${fetchTimeout} ms`;
      const error = new DOMException(message, "TimeoutError");
      this.#fail(fetch, error);
      controller.abort(error);
    }, fetchTimeout);
    Promise.resolve(result)
      .finally(cancelTimer)
      .then((value) => this.#storeResult(fetch, value))
      .catch((error) => this.#fail(fetch, error));
  }

  #storeResult(fetch: number, value: unknown): void {
    // A fetch that has timed out no longer counts.
    if (this.#running !== fetch) return;
    this.#state.storeResult(fetch, value);
    this.#running = 0;
  }

  #fail(fetch: number, error: unknown): void {
    if (this.#running !== fetch) return;
    this.#running = 0;
    this.#failure = { error };
    this.#state.fail(fetch);
  }
}
