/**
 * The check of the mutex races. Each hold adds one to a shared counter with a
 * plain read and write, so a hold that is not exclusive loses a count.
 *
 * @module
 */
import { expect } from "../harness/comparison.ts";
import type { Trial } from "./trial.ts";

/** Starts `workers` that each count to `n`. An operation is one hold. */
export async function countingTrial(
  workers: number,
  start: (counter: Int32Array<SharedArrayBuffer>) => Promise<Trial>,
): Promise<Trial> {
  const counter = new Int32Array(new SharedArrayBuffer(4));
  const run = await start(counter);
  return async (n) => {
    const each = Math.ceil(n / workers);
    counter[0] = 0;
    const reading = await run(each);
    expect(counter[0], each * workers);
    return reading;
  };
}
