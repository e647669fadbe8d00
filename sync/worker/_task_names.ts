/**
 * The names of a pool's tasks. A task carries only the place of its name in a
 * table that the pool and its workers share.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  createTextTable,
  MAX_TEXT_LENGTH,
  NO_PLACE,
  TextTable,
} from "./_text_table.ts";

/** Stands for the name "default", which is not in the table. */
export const DEFAULT_TASK = NO_PLACE;

export function createTaskNames(): Handle {
  return createTextTable(2 ** 16);
}

/** Throws unless `name` can name a task, or is absent. */
export function checkTaskName(action: string, name: unknown): void {
  if (name === undefined) return;
  if (typeof name === "string" && name.length <= MAX_TEXT_LENGTH) return;
  const expected = `a string of up to ${MAX_TEXT_LENGTH} characters`;
  throw badArgument(action, "name", expected, name);
}

/** One thread's view of the names. */
export class TaskNames {
  readonly #table: TextTable;
  readonly #places = new Map<string, number>();

  constructor(handle: Handle) {
    this.#table = new TextTable(handle);
  }

  /** The place of a name, which is added if it is new. */
  placeOf(name: string): number {
    return this.#places.get(name) ?? this.#add(name);
  }

  nameAt(place: number): string {
    return place === DEFAULT_TASK ? "default" : this.#table.at(place);
  }

  #add(name: string): number {
    checkTaskName("run a task", name);
    const place = this.#table.add(name);
    if (place === NO_PLACE) {
      throw new RangeError(
        `Cannot run ${name}: this pool has been given ${this.#places.size} different names, and has room for no more`,
      );
    }
    this.#places.set(name, place);
    return place;
  }
}
