/**
 * A schedule: the few steps at which a run departs from the default, which is
 * to let a thread go on until it blocks. As text, `7/12b/30t/41k` says: seed
 * `Math.random` with 7, switch to the second thread at step 12, let time pass
 * at step 30, and kill the running thread at step 41.
 *
 * @module
 */

/** Actions below this number switch to that thread. */
export const MAX_THREADS = 3;

/** The action that moves the clock to the next timeout. */
export const TIME = MAX_THREADS;

/** The action that stops the running thread for good. */
export const KILL = MAX_THREADS + 1;

const LETTERS = "abctk";

/** What to do at one step. */
export interface Choice {
  step: number;
  action: number;
}

/** All that it takes to repeat a run. */
export interface Schedule {
  seed: number;
  choices: Choice[];
}

export function formatSchedule({ seed, choices }: Schedule): string {
  return [seed, ...choices.map((c) => c.step + LETTERS[c.action])].join("/");
}

export function parseSchedule(text: string): Schedule {
  if (!/^\d+(\/\d+[abctk])*$/.test(text)) {
    throw new TypeError(`Cannot replay "${text}": expected one like 0/12b/30t`);
  }
  const [seed, ...choices] = text.split("/");
  return {
    seed: Number(seed),
    choices: choices.map((choice) => ({
      step: parseInt(choice),
      action: LETTERS.indexOf(choice.at(-1)!),
    })),
  };
}

/** A seeded stand-in for `Math.random`: a counter through a bit mixer. */
export function randomAt(seed: number, count: number): number {
  let x = Math.imul(seed + 1, 0x9e3779b1) + Math.imul(count + 1, 0x7feb352d);
  x = Math.imul(x ^ x >>> 16, 0x85ebca6b);
  x = Math.imul(x ^ x >>> 13, 0xc2b2ae35);
  return ((x ^ x >>> 16) >>> 0) / 2 ** 32;
}
