/**
 * The warning for an option that is ignored, most often a misspelt one. It is no
 * error, since programs that pass such an option must keep working.
 *
 * @module
 */
import { show } from "./check.ts";

/**
 * What no spelling reveals, such as another library's word for an option: the
 * names that a hint is for, and what completes "Did you mean …?".
 */
export type Hint = readonly [names: RegExp, meant: string];

/** Compiles only if `K` is every key of `O`. The error names those missing. */
type EveryKey<O, K> = [Exclude<keyof O, K>] extends [never] ? readonly K[]
  : { missing: Exclude<keyof O, K> };

/**
 * The options of all waits and other methods. One object often serves several
 * calls, so each accepts the options of the others. `context` is here because a
 * task may pass on its own `{ cancel, context }`.
 */
export const CALL_OPTIONS = [
  "timeout",
  "cancel",
  "signal",
  "owner",
  "recover",
  "interval",
  "name",
  "transfer",
  "ordered",
  "concurrency",
  "settled",
  "preventClose",
  "onError",
  "context",
] as const;

/** Bounds the warnings, and their memory, if the names come from data. */
const MAX_WARNINGS = 100;

const warned = new Set<string>();

/** Keys of calls that are like no option. They use up none of the warnings. */
const unlike = new Set<string>();

/** From 0 to 1: the share of adjacent letters in common, in either order. */
function likeness(a: string, b: string): number {
  a = ` ${a.toLowerCase()} `;
  b = ` ${b.toLowerCase()} `;
  let shared = 0;
  for (let i = 1; i < b.length; i++) {
    if (a.includes(b[i - 1]! + b[i]) || a.includes(b[i]! + b[i - 1])) shared++;
  }
  return 2 * shared / (a.length + b.length - 2);
}

function nearest(key: string, names: readonly string[]): string | undefined {
  let best, most = 0.55;
  for (const name of names) {
    const score = likeness(key, name);
    if (score > most) [best, most] = [show(name), score];
  }
  return best;
}

function warn(
  subject: string,
  options: object | undefined,
  names: readonly string[],
  hints?: readonly Hint[],
): void {
  try {
    for (const key in options) {
      if (names.includes(key) || !Object.hasOwn(options, key)) continue;
      // An instance of a class has fields of its own, which are not options.
      if ((options.constructor ?? Object) !== Object) return;
      // A getter is the user's code, which must not run for an ignored option.
      const { get, value } = Object.getOwnPropertyDescriptor(options, key)!;
      if (get === undefined && value === undefined) continue;
      if (names === CALL_OPTIONS && unlike.has(key)) continue;
      const fact = `${subject} ignores the unknown option ${show(key)}.`;
      if (warned.has(fact) || warned.size === MAX_WARNINGS) continue;
      const meant = hints?.find(([names]) => names.test(key))?.[1] ??
        nearest(key, names);
      if (names === CALL_OPTIONS && !meant) {
        if (unlike.size === MAX_WARNINGS) unlike.clear();
        unlike.add(key);
        continue;
      }
      warned.add(fact);
      const guess = meant ? ` Did you mean ${meant}?` : "";
      const all = names === CALL_OPTIONS
        ? ""
        : ` It takes ${names.join(", ")}.`;
      console.warn(`hotloop: ${fact}${guess}${all}`);
    }
  } catch {
    // A proxy threw, or there is no console.
  }
}

/**
 * Warns, once in a thread, of each key of `options` that is not among `names`.
 * It never throws. A constructor calls it only if it is the `new.target`, since
 * a subclass may have more options.
 */
export const warnOfUnknownOptions: <
  O extends object,
  const K extends keyof O & string,
>(
  subject: string,
  options: O | undefined,
  names: readonly K[] & NoInfer<EveryKey<O, K>>,
  hints?: readonly Hint[],
) => void = warn;

/**
 * The same for a call, but only of a key that is like a known one: any other may
 * be for an overriding method, or for the caller's own use.
 */
export function warnOfUnknownCallOptions(
  subject: string,
  options: object | undefined,
): void {
  if (options === undefined) return;
  try {
    for (const key in options) {
      // Comparing with the usual keys is faster than a search.
      if (key === "timeout" || key === "cancel") continue;
      if (key === "signal" || key === "name") continue;
      return warn(subject, options, CALL_OPTIONS);
    }
  } catch {
    // A proxy threw.
  }
}
