/**
 * Chooses the checks to run on a variant, and their order.
 *
 * @module
 */
import { basename } from "node:path/posix";
import { type Check, EXPLORER } from "./check.ts";
import type { State } from "./state.ts";
import type { Variant } from "./variant.ts";

/** Milliseconds that a test file costs on average, since its process may have to start. */
const FILE_COST = 60;

/** Milliseconds that even the shortest scenario is taken to cost. */
const MIN_COST = 100;

/** A test under this many milliseconds runs whenever another of its file does. */
const QUICK_TEST = 5;

/** What a catch in the same file adds to a check's chance, which is about 1 at best. */
const CATCH_WORTH = 0.03;

/** Knows which checks reach which variants. */
export class Nearest {
  readonly #state: State;
  readonly #byFile: Map<string, Variant[]>;
  readonly #reaching = new Map<number, Check[]>();

  constructor(variants: Variant[], checks: Check[], state: State) {
    this.#state = state;
    this.#byFile = Map.groupBy(variants, ({ file }) => file);
    for (const check of checks) {
      for (const id of check.reaches) {
        if (!this.#reaching.has(id)) this.#reaching.set(id, []);
        this.#reaching.get(id)!.push(check);
      }
    }
  }

  /** The checks to which `variant` may make a difference. */
  reaching(variant: Variant): Check[] {
    const own = this.#reaching.get(variant.id) ?? [];
    if (this.#state.surveyed.has(variant.id)) return own;
    // It is newer than the survey, so go by the variants around it.
    const inFile = this.#byFile.get(variant.file)!;
    const inFunction = inFile.filter(({ owner }) => owner === variant.owner);
    for (const others of [inFunction, inFile]) {
      const checks = others.flatMap(({ id }) => this.#reaching.get(id) ?? []);
      if (checks.length > 0) return [...new Set(checks)];
    }
    return [];
  }

  /**
   * The likeliest checks to catch `variant` for about `budget` milliseconds,
   * best first, in batches of one file each.
   */
  batches(
    variant: Variant,
    budget: number,
    isDue: (check: Check) => boolean,
  ): Check[][] {
    const worth = this.#worthFor(variant);
    const ranked = this.reaching(variant).filter(isDue)
      .map((check) => ({ check, worth: worth(check) }))
      .sort((a, b) => b.worth - a.worth);
    const batches = new Map<string | number, Check[]>();
    let spent = 0;
    for (const { check } of ranked) {
      const isScenario = check.file === EXPLORER;
      const key = isScenario ? check.id : check.file;
      const start = isScenario || batches.has(key) ? 0 : FILE_COST;
      // Once their process runs, quick tests cost next to nothing.
      const isFree = !isScenario && batches.has(key) && check.time < QUICK_TEST;
      if (spent >= budget && !isFree) continue;
      spent += start + check.time;
      batches.set(key, [...batches.get(key) ?? [], check]);
    }
    return [...batches.values()];
  }

  /** Rates a check by its chance of catching `variant`, for its cost. */
  #worthFor(variant: Variant): (check: Check) => number {
    const neighbours = this.#byFile.get(variant.file)!;
    const ids = new Set(neighbours.map(({ id }) => id));
    const catches = new Map<string, number>();
    for (const { key, owner } of neighbours) {
      const name = this.#state.results.get(key)?.caught?.name;
      if (name === undefined) continue;
      const weight = key === variant.key
        ? 100
        : owner === variant.owner
        ? 4
        : 1;
      catches.set(name, (catches.get(name) ?? 0) + weight);
    }
    const ownTest = basename(variant.file).replace(/^_?(.*)\.ts/, "$1_test.ts");
    const className = variant.owner.split(".")[0]!;
    // A test with real threads seldom meets a window of two instructions.
    const isRace = variant.kind === "split" || variant.kind === "swap";
    return ({ file, name, time, reaches }) => {
      const isScenario = file === EXPLORER;
      // A check is about a file if it reaches much of that one and little else.
      const inFile = reaches.filter((id) => ids.has(id)).length;
      let chance = Math.sqrt(inFile / ids.size) * inFile / reaches.length;
      if (name.includes(className) || basename(file) === ownTest) chance *= 3;
      chance += CATCH_WORTH * (catches.get(name) ?? 0);
      if (reaches.includes(variant.id)) chance *= 10;
      if (isScenario) chance *= isRace ? 20 : 2;
      return chance / Math.sqrt(time + (isScenario ? MIN_COST : QUICK_TEST));
    };
  }
}
