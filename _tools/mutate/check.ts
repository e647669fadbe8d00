/**
 * What scenarios and tests have in common, as ways to catch a variant.
 *
 * @module
 */

/** A scenario or a test that passes on the real code. */
export interface Check {
  /** A hash of its name and source. */
  id: number;
  /** Its test file, or {@link EXPLORER}. */
  file: string;
  name: string;
  /** How long it took, in milliseconds. */
  time: number;
  /** When it was surveyed, by `Date.now()`. */
  surveyedAt: number;
  /** The ids of the variants that would have made a difference to it. */
  reaches: number[];
}

/** Stands for the file of every scenario. */
export const EXPLORER = "explorer";

/** A check that did not pass. */
export interface Failure {
  check: Check;
  /** Whether it was stopped at its deadline. */
  hung: boolean;
}

/** Runs checks with a variant on, and stops at the first failure that it causes. */
export interface Runner {
  run(checks: Check[], variant: number): Promise<Failure | undefined>;
}

/** The milliseconds after which a check counts as hanging. */
export function deadlineOf({ time }: Check): number {
  return Math.ceil(700 + 4 * time);
}
