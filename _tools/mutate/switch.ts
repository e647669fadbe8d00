/**
 * What the copy of the library asks at each variant. Every thread of every
 * process reads its order from order.json, which is rewritten in the copy for
 * each run, and reports by adding lines to a log beside it.
 *
 * @module
 */
import firstOrder from "./order.json" with { type: "json" };

/** What a run is to do. */
export interface Order {
  /** The id of the variant to turn on, or {@link NONE} or {@link SURVEY}. */
  variant: number;
}

/** A line of the log: a variant was reached, or a test began or passed. */
export type LogEntry =
  | { reached: number }
  | { began: string; source: string; at: number }
  | { passedAt: number };

/** Runs the library unchanged. */
export const NONE = 0;

/** Runs it unchanged, and logs the variants that are reached. */
export const SURVEY = -1;

const ORDER = new URL("order.json", import.meta.url);
const LOG = new URL("log.txt", import.meta.url);

/** Taken now, since some tests remove or replace `Deno`. */
const { readTextFileSync, writeTextFileSync } = globalThis.Deno ?? {};

let { variant }: Order = firstOrder;
const logged = new Set<number>();
const leftSides = new Map<number, number>();

/** Adds a line to the log. */
export function log(entry: LogEntry): void {
  writeTextFileSync(LOG, `${JSON.stringify(entry)}\n`, { append: true });
}

/** Starts each line that a process answers its parent with. */
export const ANSWER = "answer: ";

/** Taken now, since some tests replace it. */
const { log: print } = globalThis.console ?? {};

/** Answers the parent of this process (server.ts). */
export function answer(value: unknown): void {
  print(`\n${ANSWER}${JSON.stringify(value)}`);
}

/** Whether the variant with this id is to run in place of the real code. */
export function isOn(id: number): boolean {
  return id === variant;
}

/** As {@link isOn}, for a variant that makes a difference wherever it runs. */
export function reach(id: number): boolean {
  noteReached(id);
  return id === variant;
}

/**
 * Other variants count as reached only at a value that they would treat in
 * another way. Each of these functions is given such a value, and returns it.
 */
export type ProbeName = "ifTrue" | "ifNegative" | "keep" | "ifSame";

/** For a condition that the variant takes to be false. */
export function ifTrue<T>(value: T, id: number): T {
  if (value) noteReached(id);
  return value;
}

/** For a word that the variant compares with 0 by its sign. */
export function ifNegative(value: number, id: number): number {
  if (value < 0) noteReached(id);
  return value;
}

/** For the left side of `<` or the like, whose boundary the variant moves. */
export function keep(value: number, id: number): number {
  if (variant === SURVEY) leftSides.set(id, value);
  return value;
}

/** For the right side of the same comparison. */
export function ifSame(value: number, id: number): number {
  if (variant === SURVEY && leftSides.get(id) === value) noteReached(id);
  return value;
}

function noteReached(id: number): void {
  if (variant !== SURVEY || logged.has(id)) return;
  logged.add(id);
  try {
    log({ reached: id });
  } catch {
    // A process with no permission to write counts as reaching nothing.
  }
}

/** Starts on the next test or scenario, in a thread that outlived the last. */
export function rereadOrder(): void {
  ({ variant } = JSON.parse(readTextFileSync(ORDER)));
  logged.clear();
}
