/**
 * The cases of one call of `select`, with the keys that the caller gave them.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import { ENDED, Selectable, type Siblings } from "../../_internal/wait/case.ts";
import {
  type Options,
  type Parking,
  PENDING,
  type Pending,
} from "../../_internal/wait/wait.ts";
import type { ChannelCase } from "./_cases.ts";
import { Selection } from "./_selection.ts";

type Key = string | number;

/** Whether `given` is an array, or an object that is not some other iterable. */
function holdsCases(given: unknown): given is object {
  return Array.isArray(given) ||
    typeof given === "object" && given !== null && !(Symbol.iterator in given);
}

function resultOf<R>(key: Key, value: unknown): R {
  const result = value === ENDED
    ? { key, state: "closed" }
    : { key, state: "ok", value };
  return result as R;
}

/**
 * The fast path of a select over channels alone: tries one, picked at random. On
 * busy channels that mostly succeeds, with nothing set up. Going on to
 * {@link Choices} otherwise leaves every ready case equally likely.
 */
export function tryAnyChannel<R>(given: unknown): R | Pending {
  if (!holdsCases(given)) return PENDING;
  const isArray = Array.isArray(given);
  const values: unknown[] = isArray ? given : Object.values(given);
  for (let i = 0; i < values.length; i++) {
    if (values[i] !== undefined && !Selectable.isChannel(values[i])) {
      return PENDING;
    }
  }
  const index = Math.floor(Math.random() * values.length);
  const one = Selectable.caseOf(values[index], "thread");
  if (one === undefined) return PENDING;
  one.prepare?.();
  const key = isArray ? index : Object.keys(given)[index]!;
  const value = one.attempt(false);
  return value === PENDING ? PENDING : resultOf<R>(key, value);
}

/** `R` is the type of the call's result. */
export class Choices<R> implements Siblings {
  readonly #keys: Key[];
  readonly #cases: ChannelCase[];
  readonly #parking: Parking;
  #count = 0;
  #shared: Map<string, unknown> | undefined;

  /** Throws if `given` is not a select's cases. */
  constructor(given: unknown, parking: Parking) {
    if (!holdsCases(given)) {
      throw badArgument("select", "the cases", "an object or an array", given);
    }
    const all = given as Record<Key, unknown>;
    const names = Array.isArray(given) ? undefined : Object.keys(all);
    const { length } = names ?? given as unknown[];
    this.#keys = new Array(length);
    this.#cases = new Array(length);
    this.#parking = parking;
    let arrivals = 0, meetings = 0;
    for (let i = 0; i < length; i++) {
      const key = names === undefined ? i : names[i]!;
      const added = this.#add(key, all[key]);
      if (added?.arrival !== undefined) arrivals++;
      if (added?.meeting !== undefined) meetings++;
    }
    if (arrivals > 0 && arrivals + meetings > 1) {
      throw new TypeError(
        "Cannot select a barrier beside another barrier or a channel of capacity 0: other threads could complete both at once",
      );
    }
  }

  /**
   * Tries each case once, and shuffles them as it goes. Every order is equally
   * likely, and so is every ready case. If none is ready, the caller must go on to
   * the {@link selection}, which undoes what these attempts have left.
   */
  tryEach(): R | Pending {
    const keys = this.#keys, cases = this.#cases, count = this.#count;
    let tried = 0, isOver = true;
    try {
      while (tried < count) {
        const place = tried + Math.floor(Math.random() * (count - tried));
        const key = keys[place]!, one = cases[place]!;
        keys[place] = keys[tried]!;
        cases[place] = cases[tried]!;
        keys[tried] = key;
        cases[tried++] = one;
        one.prepare?.();
        const value = one.attempt(false);
        if (value !== PENDING) return resultOf<R>(key, value);
      }
      isOver = false;
      return PENDING;
    } finally {
      if (isOver) {
        for (let i = 0; i < tried; i++) cases[i]!.leave?.();
      }
    }
  }

  /** All the cases, in the order that {@link tryEach} left them. */
  selection(): Selection<R> {
    return new Selection(
      "select",
      this.#cases.slice(0, this.#count),
      this.#parking,
      (index, value) => resultOf<R>(this.#keys[index]!, value),
    );
  }

  /** The {@link selection}, for a call that waits. */
  wait(options: Options | undefined): Selection<R> {
    const limit = options?.timeout ?? options?.cancel ?? options?.signal;
    if (this.#count === 0 && limit === undefined) {
      throw new TypeError("Cannot select: with no case it would wait for ever");
    }
    return this.selection();
  }

  share<T>(id: string, make: () => T): T {
    this.#shared ??= new Map();
    if (!this.#shared.has(id)) this.#shared.set(id, make());
    return this.#shared.get(id) as T;
  }

  #add(key: Key, given: unknown): ChannelCase | undefined {
    if (given === undefined) return undefined;
    const found = Selectable.caseOf(given, this.#parking, this);
    if (found === undefined) {
      throw badArgument(
        "select",
        `case ${key}`,
        "a channel, or the result of a method such as sendCase() or waitCase()",
        given,
      );
    }
    this.#keys[this.#count] = key;
    this.#cases[this.#count++] = found;
    return found;
  }
}
