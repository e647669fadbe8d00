/**
 * Chooses the checks to run on a variant, and their order.
 *
 * @module
 */
import { basename, dirname } from "node:path/posix";
import { type Check, EXPLORER } from "./check.ts";
import type { State } from "./state.ts";
import type { Variant } from "./variant.ts";

/** Milliseconds that it takes to start a process on a test file. */
const PROCESS_COST = 400;

/** Milliseconds that even the shortest check is taken to cost. */
const MIN_COST = 30;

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
   * The likeliest checks to catch `variant` that fit in `budget` milliseconds,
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
      const start = isScenario || batches.has(key) ? 0 : PROCESS_COST;
      if (spent > 0 && spent + start + check.time > budget) continue;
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
    return ({ file, name, time, reaches }) => {
      // A check is about a file if it reaches much of that one and little else.
      const inFile = reaches.filter((id) => ids.has(id)).length;
      const focus = Math.sqrt(inFile / ids.size) * inFile / reaches.length;
      const isBeside = dirname(file) === dirname(variant.file);
      const closeness = !isBeside ? 1 : basename(file) === ownTest ? 4 : 2;
      const start = file === EXPLORER ? MIN_COST : PROCESS_COST;
      const chance = focus * closeness + (catches.get(name) ?? 0);
      return (reaches.includes(variant.id) ? 4 : 1) * chance / (start + time);
    };
  }
}
