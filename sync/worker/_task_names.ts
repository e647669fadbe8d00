/**
 * The names of a pool's tasks. The pool writes each name once, and a task then
 * carries only its place in the table. Posting that task publishes the name.
 *
 * ```
 * line 1..  for each name: its length, then one word for each UTF-16 unit
 * ```
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";

const TABLE_WORDS = 2 ** 16;
const MAX_NAME_LENGTH = 256;

/** The place of the name "default", which is not written. */
export const DEFAULT_TASK = 0;

export function createTaskNames(): Handle {
  return Memory.allocate("TaskNames", { words: TABLE_WORDS, config: undefined })
    .handle;
}

/** Throws unless `name` can name a task, or is absent. */
export function checkTaskName(action: string, name: unknown): void {
  if (name === undefined) return;
  if (typeof name === "string" && name.length <= MAX_NAME_LENGTH) return;
  const expected = `a string of up to ${MAX_NAME_LENGTH} characters`;
  throw badArgument(action, "name", expected, name);
}

/** One thread's view of the table. */
export class TaskNames {
  readonly #words: Int32Array;
  readonly #places = new Map<string, number>();
  #end = LINE_WORDS;

  constructor(handle: Handle) {
    this.#words = Memory.of(handle).words;
  }

  /** The place of a name, which is added if it is new. Only the pool calls this. */
  placeOf(name: string): number {
    return this.#places.get(name) ?? this.#add(name);
  }

  nameAt(place: number): string {
    if (place === DEFAULT_TASK) return "default";
    const end = place + 1 + this.#words[place]!;
    return String.fromCharCode(...this.#words.subarray(place + 1, end));
  }

  #add(name: string): number {
    checkTaskName("run a task", name);
    const words = this.#words, place = this.#end;
    if (place + 1 + name.length > TABLE_WORDS) {
      throw new RangeError(
        `Cannot run ${name}: this pool has been given ${this.#places.size} different names, and has room for no more`,
      );
    }
    words[place] = name.length;
    for (let i = 0; i < name.length; i++) {
      words[place + 1 + i] = name.charCodeAt(i);
    }
    this.#end = place + 1 + name.length;
    this.#places.set(name, place);
    return place;
  }
}
