import {
  badArgument,
  checkDuration,
  checkFunction,
  checkOptions,
  checkPredicateResult,
} from "../../_internal/check.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { now } from "../../_internal/wait/clock.ts";
import { pendingYield, rejected } from "../../_internal/wait/event_loop.ts";
import { layout } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import {
  checkAsync,
  PENDING,
  type Pending,
} from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { POINT_WORDS, WaitPoint } from "../../_internal/wait/wait_point.ts";
import type { WaitOptions } from "../../cancel/mod.ts";
import { Mirror } from "./_mirror.ts";
import { sameData } from "./_same_data.ts";
import type { WatchSource } from "./watch_source.ts";

const { POINT, END } = layout([{ POINT: POINT_WORDS }]);

/** Milliseconds before listing again after a watch that gave no change. */
const IDLE_PAUSE = 100;

/**
 * What a {@link Watcher} calls. Handlers run one at a time, after the snapshot
 * has changed, and a promise that one returns is awaited.
 *
 * @typeParam K The type of the keys.
 * @typeParam V The type of the values.
 */
export interface WatcherOptions<K, V> {
  /** A key appeared, which at the start is every key. */
  onAdd?: ((key: K, value: V) => unknown) | undefined;
  /** A key was set again, or a new listing shows another value for it. */
  onUpdate?: ((key: K, value: V, old: V) => unknown) | undefined;
  /** A key went away. */
  onDelete?: ((key: K, old: V) => unknown) | undefined;
  /** The keys to follow. The others are ignored. */
  filter?: ((key: K) => boolean) | undefined;
  /**
   * Whether a value in a new listing is the one known. The default compares
   * what an element type can hold by content, and anything else by identity.
   */
  equals?: ((a: V, b: V) => boolean) | undefined;
  /**
   * Gets what the source or a handler throws, and the number of failures in a
   * row. It answers with the milliseconds after which to list again, or with
   * nothing or `false` to stop. The default prints the error and stops.
   *
   * The count starts at 1. It starts again when a watch delivers a change or
   * ends without an error, and when a listing succeeds after one that failed.
   */
  onError?:
    | ((
      error: unknown,
      failures: number,
    ) => number | false | void | PromiseLike<number | false | void>)
    | undefined;
}

const CALLBACKS = [
  "onAdd",
  "onUpdate",
  "onDelete",
  "filter",
  "equals",
  "onError",
] as const;

/** A pending call of `until`. */
interface Until<K, V> {
  readonly condition: (snapshot: ReadonlyMap<K, V>) => boolean;
  outcome?: Outcome<K, V>;
}

type Outcome<K, V> = { value: Map<K, V> } | { error: unknown };

/**
 * Keeps a copy of a source in this thread: it lists the entries, and then
 * follows their changes. When it falls behind it lists again and reports the
 * difference. It runs on the event loop from its creation until it is stopped,
 * and a shared map as its source keeps the process alive for that long.
 *
 * @example
 * ```ts
 * import { SharedMap, Watcher } from "@hotloop/hotloop/sync";
 * import { assertEquals } from "@std/assert";
 *
 * const jobs = new SharedMap("string", "string", 100);
 * jobs.set("build", "running");
 * const saved: string[] = [];
 * using watcher = new Watcher(jobs, {
 *   onAdd: (job, state) => saved.push(`${job} is ${state}`),
 *   onUpdate: (job, state) => saved.push(`${job} is now ${state}`),
 * });
 * await watcher.until((all) => all.has("build"));
 *
 * jobs.set("build", "done");
 * await watcher.until((all) => all.get("build") === "done");
 * assertEquals(saved, ["build is running", "build is now done"]);
 * ```
 *
 * @typeParam K The type of the keys.
 * @typeParam V The type of the values.
 */
export class Watcher<K, V> implements Disposable {
  readonly #source: WatchSource<K, V>;
  readonly #options: WatcherOptions<K, V>;
  readonly #mirror = new Mirror<K, V>();
  readonly #untils = new Set<Until<K, V>>();
  /** Woken when a call of `until` has its outcome. */
  readonly #point: WaitPoint;
  /** Ends the present round: a listing and its watch, or a pause. */
  #round = new AbortController();
  /** False while a listing is half applied: the source was never in that state. */
  #isConsistent = false;
  /** How many rounds in a row have failed. */
  #failures = 0;
  /** Whether the last failure came before its listing was complete. */
  #listFailed = false;
  /** Why it has stopped, once it has. */
  #end: { reason: unknown } | undefined;

  /**
   * Starts watching. No handler runs before the constructor has returned.
   *
   * @throws {TypeError} If `source` lacks a method, or an option is not a function.
   */
  constructor(source: WatchSource<K, V>, options: WatcherOptions<K, V> = {}) {
    if (new.target === Watcher) {
      warnOfUnknownOptions("Watcher", options, CALLBACKS);
    }
    const action = "create Watcher";
    checkFunction(action, "source.list", source?.list);
    checkFunction(action, "source.watch", source.watch);
    checkOptions(action, options);
    for (const name of CALLBACKS) {
      const callback = options[name];
      if (callback !== undefined) checkFunction(action, name, callback);
    }
    this.#source = source;
    this.#options = options;
    const memory = Memory.allocate("Watcher", {
      words: END,
      config: undefined,
    });
    this.#point = new WaitPoint(memory, POINT);
    Promise.resolve().then(() => this.#run()).catch((error) => {
      if (this.stopped) return;
      console.error(error);
      this.#close(error);
    });
  }

  /** Whether it was stopped, or has given up after an error. */
  get stopped(): boolean {
    return this.#end !== undefined;
  }

  /** The number of entries that it knows of. */
  get size(): number {
    return this.#mirror.entries.size;
  }

  /**
   * The known value of a key. Keys that are plain data match by content.
   *
   * Plain data is primitives, plain objects, arrays, typed arrays and dates.
   * Other keys match by identity.
   */
  get(key: K): V | undefined {
    return this.#mirror.entries.get(this.#mirror.find(key));
  }

  /** A new `Map` of the entries that it knows of. */
  snapshot(): Map<K, V> {
    return new Map(this.#mirror.entries);
  }

  /**
   * Resolves with the first snapshot for which `condition` holds. It asks now,
   * and after each listing and each change, but never about half a listing.
   *
   * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
   * An `AbortError` too if the watcher is stopped first.
   * @throws {TypeError} If the watcher had stopped before the call.
   * @throws What `condition` throws, or the error that ends the watcher.
   */
  until(
    condition: (snapshot: ReadonlyMap<K, V>) => boolean,
    options?: WaitOptions,
  ): Promise<Map<K, V>> {
    try {
      checkFunction("wait", "condition", condition);
      checkAsync(options);
      if (this.#end !== undefined) {
        throw new TypeError("Cannot wait: the Watcher has stopped", {
          cause: this.#end.reason,
        });
      }
    } catch (error) {
      return rejected(error);
    }
    const until: Until<K, V> = { condition };
    this.#untils.add(until);
    if (this.#isConsistent) this.#evaluate(until);
    const attempt = (): Map<K, V> | Pending => {
      if (until.outcome === undefined) return PENDING;
      if ("error" in until.outcome) throw until.outcome.error;
      return until.outcome.value;
    };
    const wait = { name: "Watcher.until", points: [this.#point], attempt };
    return waitAsync(wait, options).finally(() => this.#untils.delete(until));
  }

  /** Stops for good: no handler is called again. The snapshot stays. */
  stop(): void {
    this.#close(new DOMException("The Watcher was stopped", "AbortError"));
  }

  /** The same as {@link Watcher.stop}. */
  [Symbol.dispose](): void {
    this.stop();
  }

  async #run(): Promise<void> {
    while (!this.stopped) {
      let pause: number;
      let listed = false;
      try {
        const version = await this.#list(this.#round.signal);
        listed = true;
        // A good listing makes up for a failed listing, but not for a failed watch.
        if (this.#listFailed) this.#failures = 0;
        pause = await this.#watch(version, this.#round.signal);
        this.#failures = 0;
      } catch (error) {
        if (this.stopped) return;
        const { onError } = this.#options;
        if (onError === undefined) throw error;
        this.#listFailed = !listed;
        this.#failures++;
        const answer = (await onError(error, this.#failures)) ?? false;
        if (answer === false) return this.#close(error);
        pause = checkDuration("retry", "the answer of onError", answer);
      }
      if (this.stopped) return;
      this.#round.abort();
      this.#round = new AbortController();
      await sleep(pause, this.#round.signal);
    }
  }

  /** Brings the mirror to a new listing, and gives its version. */
  async #list(signal: AbortSignal): Promise<unknown> {
    const { entries, version } = await this.#source.list({ signal });
    signal.throwIfAborted();
    // A source's own collection may change while a handler is awaited.
    const listed = [...entries].filter(([key]) => this.#isWanted(key));
    const mirror = this.#mirror;
    const { equals = sameData } = this.#options;
    const gone = new Set(mirror.entries.keys());
    for (const [key] of listed) gone.delete(mirror.find(key));
    this.#isConsistent = false;
    // Handlers that never wait must not starve timers and I/O.
    for (const key of gone) {
      await this.#delete(key);
      await pendingYield();
    }
    for (const [listedKey, value] of listed) {
      signal.throwIfAborted();
      const key = mirror.find(listedKey);
      const known = mirror.entries.has(key) &&
        equals(mirror.entries.get(key)!, value);
      if (!known) await this.#set(key, value);
      await pendingYield();
    }
    this.#markConsistent();
    return version;
  }

  /** Follows the changes, and gives the pause before the next listing. */
  async #watch(version: unknown, signal: AbortSignal): Promise<number> {
    signal.throwIfAborted();
    let pause = IDLE_PAUSE;
    for await (const change of this.#source.watch(version, { signal })) {
      if (this.stopped || change?.type === "behind") return 0;
      if (change?.type !== "set" && change?.type !== "delete") {
        const types = '"set", "delete" or "behind"';
        const type = (change as { type?: unknown } | undefined)?.type;
        throw badArgument("watch", "the type of a change", types, type);
      }
      if (this.#isWanted(change.key)) {
        const key = this.#mirror.find(change.key);
        if (change.type === "set") await this.#set(key, change.value);
        else await this.#delete(key);
        this.#markConsistent();
      }
      pause = 0;
      this.#failures = 0;
      // A source that is always ready must not starve timers and I/O.
      await pendingYield();
    }
    return pause;
  }

  #isWanted(key: K): boolean {
    const { filter } = this.#options;
    return filter === undefined || checkPredicateResult("filter", filter(key));
  }

  /** Changes the mirror, and gives what the handler gives, to be awaited. */
  #set(key: K, value: V): unknown {
    this.#round.signal.throwIfAborted();
    const { entries } = this.#mirror;
    const known = entries.has(key);
    const old = entries.get(key)!;
    this.#mirror.set(key, value);
    return known
      ? this.#options.onUpdate?.(key, value, old)
      : this.#options.onAdd?.(key, value);
  }

  #delete(key: K): unknown {
    this.#round.signal.throwIfAborted();
    const { entries } = this.#mirror;
    if (!entries.has(key)) return undefined;
    const old = entries.get(key)!;
    this.#mirror.delete(key);
    return this.#options.onDelete?.(key, old);
  }

  #markConsistent(): void {
    this.#isConsistent = true;
    for (const until of this.#untils) this.#evaluate(until);
  }

  #evaluate(until: Until<K, V>): void {
    try {
      const answer = until.condition(this.#mirror.entries);
      if (checkPredicateResult("wait", answer)) {
        this.#finish(until, { value: this.snapshot() });
      }
    } catch (error) {
      this.#finish(until, { error });
    }
  }

  #finish(until: Until<K, V>, outcome: Outcome<K, V>): void {
    until.outcome ??= outcome;
    this.#untils.delete(until);
    this.#point.wake();
  }

  #close(reason: unknown): void {
    this.#end ??= { reason };
    for (const until of this.#untils) this.#finish(until, { error: reason });
    this.#round.abort();
  }
}

function sleep(duration: number, signal: AbortSignal): Promise<unknown> {
  const retryAt = now() + duration;
  const attempt = () => now() >= retryAt || PENDING;
  const wait = { name: "Watcher", points: [], attempt, retryAt };
  return waitAsync(wait, { signal });
}
